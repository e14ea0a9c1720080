"""Lanes beside a track: offset curves, with their folds found and trimmed."""
