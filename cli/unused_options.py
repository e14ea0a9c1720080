"""Notes on the options, and the parts of a file, that a run of the command makes no use of."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Iterator

from ..math.motion.applicability import Situation, unread_by, unused_in
from ..math.motion.orientations import ORIENTATIONS
from ..math.motion.plan import Plan
from ..math.motion.timings import TIMINGS, reads_channel
from ..math.paths.channels import has
from ..math.paths.data import PathData
from ..math.paths.shape import KINDS, Shape
from .arguments import given

# Names of options, and the circumstance in which they do nothing.
_Unused = Iterator[tuple[Iterable[str], str]]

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
    causes: dict[str, str] = {}
    for names, cause in (
        *_by_output(options, plan, suffix),
        *_by_settings(options, plan),
        *_by_shape(data.shape),
        *_by_file(plan, data),
    ):
        for name in sorted(chosen.intersection(names)):
            causes.setdefault(name, cause)
    found = [f"{_flag(name)} has no effect {cause}" for name, cause in causes.items()]
    return found if suffix == ".json" else [*found, *_on_file(options, plan, data, suffix)]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _by_settings(options: Namespace, plan: Plan) -> _Unused:
    situation = Situation(plan, options.count, bool(options.ground))
    for name, rule in unused_in(situation).items():
        yield ["look_at" if name == "target" else name], rule.option_cause
    if options.timing != plan.timing:
        yield ["timing"], "with --timing-curve"


def _by_shape(shape: Shape) -> _Unused:
    if shape.integration == "ADAPTIVE":
        yield ["steps"], "with --integration adaptive"
    if shape.closed:
        yield ["ends"], "on a closed path"
    unread = unread_by(
        KINDS[shape.kind], KINDS, lambda row: (*row.settings, *["ends"] * row.has_ends)
    )
    yield unread, f"with --kind {shape.kind.lower().replace('_', '-')}"


def _by_output(options: Namespace, plan: Plan, suffix: str) -> _Unused:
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


def _by_file(plan: Plan, data: PathData) -> _Unused:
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
