"""The one table of when a follower's setting applies.

Panels hide or grey what does not apply, and operators and the command line name it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from ..modes import Mode, Modes
from .orientations import ORIENTATIONS, Orientation
from .plan import CONVOYS, Convoy, Plan
from .timings import TIMINGS, Timing

_Row = TypeVar("_Row", bound=Mode)
Names = tuple[str, ...]


@dataclass(frozen=True)
class Situation:
    plan: Plan
    # How many follow together.
    cars: int = 1
    has_ground: bool = False


@dataclass(frozen=True)
class Rule:
    settings: Names
    # The words that end "... has no effect", and the same in the options of the command line.
    cause: str
    option_cause: str = ""
    applies: Callable[[Situation], object] = lambda situation: False
    # Whether the setting merely waits for another mode. Panels then hide it, and else grey it.
    is_of_mode: bool = False


def unread_by(row: _Row, modes: Modes[_Row], reads: Callable[[_Row], Iterable[str]]) -> Names:
    """The settings that other modes of the table read, and this one does not."""
    read_by_any = dict.fromkeys(name for each in modes for name in reads(each) if name)
    return tuple(name for name in read_by_any if name not in reads(row))


def _of_modes(setting: str, modes: Modes[_Row], reads: Callable[[_Row], Names]) -> list[Rule]:
    def rule(row: _Row) -> Rule:
        return Rule(
            unread_by(row, modes, reads),
            f"with {setting.title()} set to {row.label}",
            f"with --{setting} {row.name.lower().replace('_', '-')}",
            lambda s: getattr(s.plan, setting) != row.name,
            is_of_mode=True,
        )

    return [rule(row) for row in modes]


def _read_by_timing(row: Timing) -> Names:
    # A timing curve counts from the start frame.
    return *row.settings, *row.details, *["frame_start"] * row.uses_progress


def _read_by_orientation(row: Orientation) -> Names:
    return (
        *row.details,
        *["target"] * row.uses_target,
        *["forward_axis", "up_axis", "bank", "bank_smoothing"] * row.turns,
        *["ground_tilt", "footprint"] * row.along_path,
    )


def _read_by_convoy(row: Convoy) -> Names:
    return row.gap, *row.details


# Of several rules that a setting fails, the first counts.
RULES = (
    Rule(
        ("ground_tilt", "ground_smoothing", "footprint"),
        "without a Ground",
        "without --ground",
        lambda s: s.has_ground,
    ),
    # A click switches it on for a vehicle, ready for a ground that is chosen later.
    Rule(
        ("jumps",), "without a Ground", "without --ground", lambda s: s.has_ground, is_of_mode=True
    ),
    Rule(
        ("orientation",),
        "as Minimum Twist on a Ground, which gives the up direction",
        "as min-twist with --ground",
        lambda s: not (s.has_ground and ORIENTATIONS[s.plan.orientation].min_twist),
    ),
    Rule(("footprint",), "with Tilt off", "with --no-ground-tilt", lambda s: s.plan.ground_tilt),
    Rule(
        ("convoy", *unread_by(CONVOYS["NONE"], CONVOYS, _read_by_convoy)),
        "on a single follower",
        "without a --count above 1",
        lambda s: s.cars > 1,
        is_of_mode=True,
    ),
    *_of_modes("timing", TIMINGS, _read_by_timing),
    *_of_modes("orientation", ORIENTATIONS, _read_by_orientation),
    *_of_modes("convoy", CONVOYS, _read_by_convoy),
    Rule(("bank_smoothing",), "without a Bank", "without --bank", lambda s: s.plan.bank),
    Rule(
        ("angle_tolerance",),
        "without a Tolerance",
        "without --tolerance",
        lambda s: s.plan.tolerance,
        is_of_mode=True,
    ),
    Rule(
        ("offset_mode",),
        "without an offset",
        "without an offset",
        lambda s: s.plan.side_offset or s.plan.height_offset,
        is_of_mode=True,
    ),
)


def unused_in(situation: Situation) -> dict[str, Rule]:
    """The settings that have no effect, each with the rule that says why."""
    failed = [rule for rule in RULES if not rule.applies(situation)]
    return {name: rule for rule in reversed(failed) for name in rule.settings}
