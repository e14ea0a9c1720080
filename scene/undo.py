"""Knowing when a new data-block would be unsafe.

A block that is made after Blender has stored the undo step is freed by the next undo, while the
object that points to it may be kept as it is. That crashes Blender.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ..math import PathError

_late = False


@contextmanager
def after_step(late: bool = True) -> Iterator[None]:
    """Marks work that no undo step will follow: that of a handler or timer in a window."""
    global _late
    was_late, _late = _late, late
    try:
        yield
    finally:
        _late = was_late


def require_step(name: str, block: str, remedy: str) -> None:
    if _late:
        raise PathError(f"'{name}' needs its own {block}, which a live update cannot add: {remedy}")
