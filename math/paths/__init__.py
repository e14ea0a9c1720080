"""Paths as plain data: waypoints, edits, tracks, lanes and ribbons."""
