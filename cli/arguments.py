"""The options of the command line. Most are the fields of `Shape` and `Plan`."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from dataclasses import fields
from math import radians
from typing import Any

from ..math.motion.plan import Plan
from ..math.paths.shape import Shape

_AXES = "x y z neg-x neg-y neg-z"

# Field -> its help, or its choices and its help.
_Options = dict[str, str | tuple[str, str]]

_SHAPE: _Options = {
    "kind": ("catmull-rom hermite m-spline bezier", "how the path bends between points"),
    "closed": "join the last point back to the first",
    "tension": "from -5 (loose) to 1 (straight lines)",
    "smoothing": "divides Hermite tangents, from 1 to 10",
    "alpha": "0 uniform, 0.5 centripetal, 1 chordal",
    "ends": ("reflect repeat", "how an open path leaves its ends"),
    "integration": ("adaptive euler improved-euler rk4 chords", "how length is measured"),
    "steps": "steps per segment of a fixed integration method",
    "width": "width of the path where the file gives none",
}
_TIMING: _Options = {
    "timing": (
        "duration speed segments arrivals progress gravity cornering",
        "left out: speed with --speed, progress with --timing-curve, arrivals if the file has "
        "times, and else duration",
    ),
    "frame_start": "frame to set off on",
    "frame_end": "frame to arrive on",
    "speed": "metres per second: the starting speed for gravity, the top speed for cornering",
    "start_offset": "distance along the path to start at",
    "reverse": "travel from the end to the start",
    "repeat": ("once loop ping-pong", "what happens at the end, until --last-frame"),
    "ease_in": "seconds to get up to speed",
    "ease_out": "seconds to come to rest",
    "smooth_speed": "change speed gradually between segments or arrivals",
    "friction": "coefficient of rolling friction, for gravity",
    "lateral_acceleration": "sideways limit in m/s^2, for cornering",
    "acceleration": "limit on gaining speed in m/s^2, for cornering",
    "braking": "limit on losing speed in m/s^2, for cornering",
}
_ORIENTATION: _Options = {
    "orientation": ("upright min-twist look-at waypoints none", "where the follower faces"),
    "forward_axis": (f"auto {_AXES}", "the follower's axis that points forward"),
    "up_axis": (f"auto {_AXES}", "the follower's axis that points up"),
    "bank": "lean into turns: 1 is the physical angle",
    "bank_smoothing": "seconds that a change of lean is spread over",
    "look_ahead": "face the place this far ahead",
}
_LANES: _Options = {
    "side_offset": "travel this far to the right",
    "height_offset": "travel this far above the path",
    "offset_mode": ("length width", "offsets as lengths, or as shares of the half-width"),
    "convoy": ("none distance delay coupled", "how the --count followers are spaced"),
    "spacing": "distance between followers",
    "delay": "seconds between followers",
}
_KEYS: _Options = {
    "tolerance": "keep only the keys needed to stay within this distance",
    "bake_properties": "bake path_distance, path_speed and path_turn too",
}


def parser(program: str) -> ArgumentParser:
    top = ArgumentParser(
        prog=program, description="Smooth paths, followed at exact speed.", allow_abbrev=False
    )
    bake = top.add_subparsers(dest="command", required=True).add_parser(
        "bake",
        help="bake a follower along a file of points",
        description="Make a path from a file, bake a follower along it, and save the scene.",
        usage="%(prog)s POINTS --output FILE [options]",
        allow_abbrev=False,
    )
    bake.add_argument("points", metavar="POINTS", help="a table of points, or a path's .json")
    bake.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="a .blend, .glb or .fbx, or .csv for the motion, or .json for the path",
    )
    bake.add_argument(
        "--output-axes",
        **_choice("blender gltf unity"),
        default="BLENDER",
        help="axes of a .csv or .json output",
    )

    table = bake.add_argument_group("reading a table")
    table.add_argument(
        "--columns", default="", help='in order, "name,x,y,-,z", or by header, "x=east,y=north"'
    )
    table.add_argument("--encoding", default="", help="such as cp1251, where it is not found")
    table.add_argument(
        "--decimal",
        default="",
        choices=".,",
        metavar="MARK",
        help="a point or a comma, where it is not found",
    )
    table.add_argument("--scale", type=float, default=1.0, help="multiplies positions and widths")
    table.add_argument(
        "--axes", **_choice("blender gltf unity"), default="BLENDER", help="axes of the table"
    )
    table.add_argument(
        "--recenter", "--recentre", action="store_true", help="move the middle to the origin"
    )

    _add(bake, "path", Shape, _SHAPE)
    timing = _add(bake, "timing", Plan, _TIMING)
    timing.add_argument(
        "--timing-curve", metavar="FILE", help="JSON keys for the follower's progress"
    )
    facing = _add(bake, "orientation", Plan, _ORIENTATION)
    facing.add_argument(
        "--look-at", type=float, nargs=3, metavar=("X", "Y", "Z"), help="face this point"
    )
    lanes = _add(bake, "lanes and convoys", Plan, _LANES)
    lanes.add_argument("--count", type=int, default=1, metavar="N", help="number of followers")
    keys = _add(bake, "keys", Plan, _KEYS)
    keys.add_argument(
        "--angle-tolerance",
        type=degrees,
        metavar="DEGREES",
        help="the same for rotation (default: 0.5)",
    )

    scene = bake.add_argument_group("scene")
    scene.add_argument("--fps", type=float, default=24.0, help="frames per second (default: 24)")
    scene.add_argument(
        "--last-frame",
        type=int,
        metavar="FRAME",
        help="end of the scene; left out, the end of one trip",
    )
    scene.add_argument("--camera", action="store_true", help="make the follower a camera")
    scene.add_argument("--road", action="store_true", help="lay a road along the path")
    return top


def degrees(text: str) -> float:
    return radians(float(text))


def given(options: Namespace, record: type[Shape] | type[Plan]) -> dict[str, Any]:
    """The fields of `Shape` or `Plan` that the user set."""
    names = _SHAPE if record is Shape else [field.name for field in fields(Plan)]
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def _choice(names: str) -> dict[str, Any]:
    """Choices are typed as m-spline or M_SPLINE, and come out as the latter."""

    def choice(text: str) -> str:
        if text.lower().replace("_", "-") not in names.split():
            raise ArgumentTypeError(f"{text!r} is not one of {', '.join(names.split())}")
        return text.upper().replace("-", "_")

    return {"type": choice, "metavar": "{" + names.replace(" ", ",") + "}"}


def _add(bake: ArgumentParser, title: str, record: type, options: _Options) -> Any:
    group = bake.add_argument_group(title)
    for name, spec in options.items():
        flag, default = "--" + name.replace("_", "-"), getattr(record, name)
        if isinstance(spec, tuple):
            group.add_argument(flag, **_choice(spec[0]), help=spec[1])
        elif isinstance(default, bool):
            group.add_argument(flag, action=BooleanOptionalAction, help=spec)
        else:
            group.add_argument(
                flag, type=type(default), metavar="N", help=f"{spec} (default: {default:g})"
            )
    return group
