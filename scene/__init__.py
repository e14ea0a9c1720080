"""Blender data: settings, paths, keys and live updates. Only the properties are public."""
