"""The one way to claim channels, write baked keys, see hand edits and give the channels back."""
