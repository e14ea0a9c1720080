"""How far long work has got, as one percentage that only rises.

Work marks its steps. Each takes a share of what is left of the step around it, so no step needs
to know who called it, or what came before. Outside `measuring`, steps do nothing.

    with step(0.25, "Reading"):     # 0 to 25%
        ...
    for row in tracked(rows):       # 25 to 100%
        ...
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import ContextDecorator, contextmanager
from itertools import islice
from time import monotonic
from typing import NamedTuple, TypeVar

_Item = TypeVar("_Item")
# Is given a label and a percentage.
Show = Callable[[str, int], None]

# Work that is over sooner than this many seconds shows nothing.
QUIET = 0.5
# Items that are each a smaller part of the whole than this are tracked in groups.
_MIN_SHARE = 0.005


class _Span(NamedTuple):
    """The part of the whole, from 0 to 1, that an open step owns."""

    start: float
    end: float
    label: str
    owner: object


class _Meter:
    def __init__(self, show: Show, label: str) -> None:
        self.spans = [_Span(0.0, 1.0, label, self)]
        self.done, self.shown = 0.0, -1
        self._show, self._due = show, monotonic() + QUIET

    def move_to(self, done: float, label: str) -> None:
        if done > self.done:
            self.done, percent = done, min(int(100 * done + 1e-9), 99)
            if percent > self.shown and monotonic() >= self._due:
                self.shown = percent
                self._show(label, percent)


_meter: _Meter | None = None


@contextmanager
def measuring(show: Show, label: str) -> Iterator[None]:
    """Take the block for the whole of the work, unless it is part of work that is measured."""
    global _meter
    if _meter:
        yield
        return
    _meter = meter = _Meter(show, label)
    try:
        yield
    finally:
        _meter = None
    if meter.shown >= 0:
        show(label, 100)


def is_measuring() -> bool:
    return _meter is not None


class step(ContextDecorator):
    """Give a block, or each call of a function, this share of what is left of the outer step."""

    def __init__(self, share: float, label: str = "") -> None:
        self._share, self._label = share, label

    def __enter__(self) -> None:
        if _meter:
            start, outer = _meter.done, _meter.spans[-1]
            end = start + self._share * (outer.end - start)
            _meter.spans.append(_Span(start, end, self._label or outer.label, self))

    def __exit__(self, error: object, *details: object) -> None:
        # An error can leave a step open in a generator, which is closed later or never.
        spans = _meter.spans if _meter else []
        for depth in range(len(spans) - 1, 0, -1):
            if spans[depth].owner is self:
                span, spans[depth:] = spans[depth], []
                if _meter and error is None:
                    _meter.move_to(span.end, span.label)
                return


def reach(share: float) -> None:
    """Say that this share of the innermost step is done."""
    if _meter:
        start, end, label, _ = _meter.spans[-1]
        _meter.move_to(start + min(share, 1.0) * (end - start), label)


def tracked(items: Collection[_Item], label: str = "", share: float = 1.0) -> Iterator[_Item]:
    """Go through the items as one step, of which each has an equal part."""
    if not _meter or share * (_meter.spans[-1].end - _meter.done) < 2 * _MIN_SHARE:
        return iter(items)  # Too small a part to show, which the step around it will cover.
    return _in_steps(items, label, share, _meter)


def _in_steps(items: Collection[_Item], label: str, share: float, meter: _Meter) -> Iterator[_Item]:
    with step(share, label):
        width = meter.spans[-1].end - meter.done
        size, remaining = int(len(items) * _MIN_SHARE / max(width, _MIN_SHARE)) + 1, iter(items)
        for left in range(len(items), 0, -size):
            with step(min(size / left, 1.0)):
                yield from islice(remaining, size)
