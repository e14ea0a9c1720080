"""Showing that long work is under way: on the mouse cursor in a window, on stderr without one."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from time import monotonic
from typing import TypeVar

import bpy

_Item = TypeVar("_Item")

# Work that is over sooner than this many seconds shows nothing.
_QUIET = 0.5


def tracked(items: Sequence[_Item], label: str) -> Iterator[_Item]:
    manager = bpy.context.window_manager
    due, shown = monotonic() + _QUIET, False
    try:
        for done, item in enumerate(items):
            if monotonic() >= due:
                percent = 100 * done // len(items)
                if bpy.app.background:
                    print(f"{label}: {percent}%", file=sys.stderr, flush=True)
                else:
                    if not shown:
                        manager.progress_begin(0, 100)
                    manager.progress_update(percent)
                    shown = True
                due = monotonic() + _QUIET
            yield item
    finally:
        if shown:
            manager.progress_end()
