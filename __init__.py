"""Spline Paths."""
