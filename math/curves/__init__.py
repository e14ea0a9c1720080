"""Splines: their kinds, lengths, places and up vectors."""
