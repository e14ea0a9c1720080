"""Motion along a track: frame, distance, pose and keys."""
