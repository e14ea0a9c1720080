"""The one exception that bad input raises, in every layer."""


class PathError(ValueError):
    """Input that cannot give a result. The message names the cause and is fit to show a user."""


class ReversalError(PathError):
    """The follower cannot back up where its track reverses."""
