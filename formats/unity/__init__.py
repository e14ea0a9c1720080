"""Unity animation clips."""
