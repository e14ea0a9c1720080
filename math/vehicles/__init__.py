"""Vehicles as plain numbers: wheel detection, chassis fit, steering, rolling and suspension."""
