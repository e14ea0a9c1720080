"""Notes on the options, and the parts of a file, that a run of the command makes no use of."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from typing import Any

from ..math.modes import Modes
from ..math.motion.orientations import ORIENTATIONS
from ..math.motion.plan import CONVOYS, Plan
from ..math.motion.timings import TIMINGS, reads_channel
from ..math.paths.channels import has
from ..math.paths.data import PathData
from ..math.paths.shape import KINDS, Shape
from .arguments import given

# Names of options, and the circumstance in which they do nothing.
_Idle = Iterator[tuple[Iterable[str], str]]

# For each option that chooses a mode: its table, and the options that a row reads.
_TABLES: dict[str, tuple[Modes[Any], Callable[[Any], tuple[str, ...]]]] = {
    "kind": (KINDS, lambda row: (*row.settings, *["ends"] * row.has_ends)),
    "timing": (
        TIMINGS,  # A timing curve counts from the start frame.
        lambda row: (*row.settings, *row.details, *["frame_start"] * row.uses_progress),
    ),
    "orientation": (
        ORIENTATIONS,
        lambda row: (
            *row.details,
            *["look_at"] * row.uses_target,
            *["forward_axis", "up_axis", "bank", "bank_smoothing"] * row.turns,
            *["ground_tilt", "footprint"] * row.along_path,
        ),
    ),
    "convoy": (CONVOYS, lambda row: (row.gap, *row.details)),
}
# The other options that count, with the values that they have when left out.
_OTHERS = {
    "timing_curve": None,
    "look_at": None,
    "ground": None,
    "last_frame": None,
    "count": 1,
    "camera": False,
    "road": False,
    "output_axes": "BLENDER",
}


def notes(options: Namespace, plan: Plan, data: PathData, suffix: str) -> list[str]:
    """Note each option that does nothing, and each part of the file that is unused."""
    chosen = {*given(options, Shape), *given(options, Plan)}
    chosen |= {name for name, default in _OTHERS.items() if getattr(options, name) != default}
    idle: dict[str, str] = {}
    for names, cause in (
        *_by_output(options, plan, suffix),
        *_by_others(options, plan, data.shape),
        *_by_modes(plan, data.shape),
        *_by_file(plan, data),
    ):
        for name in sorted(chosen.intersection(names)):
            idle.setdefault(name, cause)
    found = [f"{_flag(name)} has no effect {cause}" for name, cause in idle.items()]
    return found if suffix == ".json" else [*found, *_on_file(options, plan, data, suffix)]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _read_by_any(option: str) -> set[str]:
    table, reads = _TABLES[option]
    return {name for row in table for name in reads(row)}


def _by_modes(plan: Plan, shape: Shape) -> _Idle:
    for option, (table, reads) in _TABLES.items():
        mode = getattr(plan if hasattr(plan, option) else shape, option)
        cause = f"with {_flag(option)} {mode.lower().replace('_', '-')}"
        yield _read_by_any(option).difference(reads(table[mode])), cause


def _by_output(options: Namespace, plan: Plan, suffix: str) -> _Idle:
    if suffix == ".json":  # Its times count from the start frame, wherever that is.
        yield {*vars(plan), *_OTHERS} - {"output_axes"}, "on a .json, which holds only the path"
    elif suffix == ".csv":
        yield ["road"], "on a .csv, which holds only the motion"
        if plan.repeat == "ONCE":
            yield ["last_frame"], "on a .csv of one trip"
    else:
        yield ["output_axes"], f"on a {suffix}, which has axes of its own"
    if suffix != ".blend":
        yield ["bake_properties"], f"on a {suffix}"
    if suffix != ".json" and not options.road and plan.offset_mode != "WIDTH":
        yield ["width"] * (suffix != ".blend"), "without --road or --offset-mode width"


def _by_others(options: Namespace, plan: Plan, shape: Shape) -> _Idle:
    on_ground = [each.name for each in fields(Plan) if each.metadata.get("group") == "ground"]
    needs = (
        (on_ground, options.ground, "without --ground"),
        (["footprint"], plan.ground_tilt, "with --no-ground-tilt"),
        (["convoy", *_read_by_any("convoy")], options.count > 1, "without a --count above 1"),
        (["bank_smoothing"], plan.bank, "without --bank"),
        (["angle_tolerance"], plan.tolerance, "without --tolerance"),
        (["offset_mode"], plan.side_offset or plan.height_offset, "without an offset"),
        (["timing"], options.timing == plan.timing, "with --timing-curve"),
        (["steps"], shape.integration != "ADAPTIVE", "with --integration adaptive"),
        (["ends"], not shape.closed, "on a closed path"),
    )
    yield from ((names, cause) for names, is_met, cause in needs if not is_met)


def _by_file(plan: Plan, data: PathData) -> _Idle:
    rows = data.waypoints
    if not rows["hold"].any():
        yield ["use_holds"], "as the file has no holds"
    if has(rows, "width_left").all():
        yield ["width"], "as the file has widths"
    ends_timed = has(rows, "arrival_frame")[[0, -1]].all() and not data.shape.closed
    if reads_channel(plan, "arrival_frame") and ends_timed:
        yield ["frame_end"], "as the file's times say when the trip ends"


def _on_file(options: Namespace, plan: Plan, data: PathData, suffix: str) -> Iterator[str]:
    is_timed, is_turned = (has(data.waypoints, n).any() for n in ("arrival_frame", "rotation"))
    uses_shots = ORIENTATIONS[plan.orientation].uses_shots
    if reads_channel(plan, "arrival_frame") and not is_timed:
        yield "--timing arrivals found no times in the file, so the trip fills the frame range"
    if is_timed and not reads_channel(plan, "arrival_frame"):
        yield "The file's times are unused: --timing arrivals plays them"
    if is_turned and not uses_shots and not data.shape.steered:
        yield "The file's rotations are unused: --orientation waypoints plays them"
    if uses_shots and not is_turned:
        yield "--orientation waypoints found no rotations in the file"
    if suffix == ".csv" and options.count > 1:
        yield f"A .csv holds only the first follower of --count {options.count}"
    if (
        plan.repeat != "ONCE"
        and options.last_frame is None
        and TIMINGS[plan.timing].reads("repeat")
    ):
        asker = "--repeat" if options.repeat else "The file repeats, but the follower"
        yield f"{asker} makes only one trip without --last-frame"
