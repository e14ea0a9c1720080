"""Vehicles: their kind of follower, and making, correcting and taking them apart."""
