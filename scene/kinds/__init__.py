"""The table of the kinds of follower, and the kinds that need no folder of their own."""
