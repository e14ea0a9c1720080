"""Showing how far long work has got: on the mouse cursor in a window, on stderr without one."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TypeVar

import bpy

from ...math import progress

_Item = TypeVar("_Item")


class _Cursor:
    def __init__(self) -> None:
        self._is_counting = False

    def show(self, label: str, percent: int) -> None:
        if not self._is_counting:
            bpy.context.window_manager.progress_begin(0, 100)
            self._is_counting = True
        bpy.context.window_manager.progress_update(percent)

    def close(self) -> None:
        if self._is_counting:
            bpy.context.window_manager.progress_end()


class _Console:
    def __init__(self) -> None:
        self._due = 0.0

    def show(self, label: str, percent: int) -> None:
        if percent == 100 or monotonic() >= self._due:
            self._due = monotonic() + progress.QUIET
            print(f"{label}: {percent}%", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Do nothing, as each line is whole."""


@contextmanager
def working(label: str) -> Iterator[None]:
    """Show the steps of the block, or of the function, once they turn out to be slow."""
    display = _Console() if bpy.app.background else _Cursor()
    try:
        with progress.measuring(display.show, label):
            yield
    finally:
        display.close()


def tracked(items: Collection[_Item], label: str, share: float = 0.5) -> Iterator[_Item]:
    """Go through the items as one step, which is shown even if no operator is running."""
    share = share if progress.is_measuring() else 1.0
    with working(label):
        yield from progress.tracked(items, label, share)
