"""Paths in the scene: reading and rebuilding them, their markers and their roads."""
