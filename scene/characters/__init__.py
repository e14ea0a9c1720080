"""Bones, chains and walkers: their kinds of follower, and guesses about a character."""
