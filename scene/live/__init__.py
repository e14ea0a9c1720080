"""Keeping paths, followers and roads up to date as the scene is edited."""

from .scheduler import is_dragging
from .scopes import adding, baking, catch_up, catch_up_on, editing, end_scene_at, for_display
from .state import state
from .updates import job_of, reader_of

__all__ = [
    "adding",
    "baking",
    "catch_up",
    "catch_up_on",
    "editing",
    "end_scene_at",
    "for_display",
    "is_dragging",
    "job_of",
    "reader_of",
    "state",
]
