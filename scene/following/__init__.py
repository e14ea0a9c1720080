"""Followers: what each is to do, its keys, and guarding the user's own."""
