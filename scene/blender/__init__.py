"""Blender's own data, with no knowledge of our settings."""
