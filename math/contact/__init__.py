"""Vehicles: finding their wheels, and how wheels and body move."""
