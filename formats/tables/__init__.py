"""The reader of point tables."""
