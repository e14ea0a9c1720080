"""Showing that long work is under way: on the mouse cursor in a window, on stderr without one."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import Any, TypeVar

import bpy

_Item = TypeVar("_Item")

# Work that is over sooner than this many seconds shows nothing.
_QUIET = 0.5


@contextmanager
def working() -> Iterator[Callable[[int], None]]:
    """In a window, turns the cursor into a counter. Yields what sets it to a percentage."""
    manager: Any = bpy.context.window_manager
    manager.progress_begin(0, 100)
    try:
        manager.progress_update(0)
        yield manager.progress_update
    finally:
        manager.progress_end()


def tracked(items: Sequence[_Item], label: str) -> Iterator[_Item]:
    """The items, with progress shown once going through them turns out to be slow."""
    due, show = monotonic() + _QUIET, None
    with ExitStack() as stack:
        for done, item in enumerate(items):
            if monotonic() >= due:
                percent, due = 100 * done // len(items), monotonic() + _QUIET
                show = show or stack.enter_context(working())
                show(percent)
                if bpy.app.background:
                    print(f"{label}: {percent}%", file=sys.stderr, flush=True)
            yield item
