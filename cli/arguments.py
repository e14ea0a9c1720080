"""The options of the command line. Most are the fields of `Shape` and `Plan`."""

from __future__ import annotations

import tomllib
from argparse import (
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    Namespace,
    _ArgumentGroup,
)
from collections.abc import Callable, Iterable
from dataclasses import fields
from importlib import metadata
from math import radians
from pathlib import Path
from typing import Any, TypedDict

from ..formats.conventions import FILE_AXES
from ..formats.gps_routes import RecordingOptions
from ..math.modes import Mode, Modes
from ..math.motion.orientations import ORIENTATIONS, Orientation
from ..math.motion.plan import Plan
from ..math.motion.timings import TIMINGS, Timing
from ..math.paths.shape import Shape

# The tables that `Plan` cannot name itself, as they are built on it.
_MORE_MODES: dict[str, Modes[Timing] | Modes[Orientation]] = {
    "timing": TIMINGS,
    "orientation": ORIENTATIONS,
}


class _Choice(TypedDict):
    type: Callable[[str], str]
    metavar: str


def parser(program: str) -> ArgumentParser:
    top = ArgumentParser(
        prog=program, description="Smooth paths, followed at exact speed.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"Spline Paths {_version()}")
    bake = top.add_subparsers(dest="command", required=True).add_parser(
        "bake",
        help="bake a follower along a file of points",
        description="Make a path from a file, bake a follower along it, and save the scene.",
        usage="%(prog)s POINTS --output FILE [options]",
        allow_abbrev=False,
    )
    bake.add_argument("points", metavar="POINTS", help="a table, a GPS track or a path's .json")
    bake.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="a .blend, .glb or .fbx, or .csv for the motion, or .json for the path",
    )
    bake.add_argument(
        "--output-axes",
        **_choice(FILE_AXES),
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
    table.add_argument("--axes", **_choice(FILE_AXES), default="BLENDER", help="axes of the table")
    table.add_argument(
        "--recenter", "--recentre", action="store_true", help="move the middle to the origin"
    )

    recording = bake.add_argument_group("recordings")
    for flag, default, text in (
        ("--track", 0, "follow this track of the file, from 1, and leave out the others"),
        ("--denoise", 0.0, "average each point with the route this far before and after it"),
        ("--duration", 0.0, "fit the times into this many seconds, keeping their rhythm"),
        (
            "--stop-radius",
            RecordingOptions.stop_radius,
            "GPS jitter within this is a stop (default: 5)",
        ),
    ):
        recording.add_argument(flag, type=type(default), default=default, metavar="N", help=text)

    _add_group(bake, "path", Shape)
    timing = _add_group(bake, "timing", Plan)
    timing.add_argument(
        "--timing-curve", metavar="FILE", help="JSON or .anim keys for the progress"
    )
    facing = _add_group(bake, "orientation", Plan)
    facing.add_argument(
        "--look-at", type=float, nargs=3, metavar=("X", "Y", "Z"), help="face this point"
    )
    lanes = _add_group(bake, "lanes and convoys", Plan)
    lanes.add_argument("--count", type=int, default=1, metavar="N", help="number of followers")
    ground = _add_group(bake, "ground", Plan)
    ground.add_argument(
        "--ground", metavar="FILE", help="a .glb, .gltf, .fbx, .obj, .ply or .stl to ride on"
    )
    keys = _add_group(bake, "keys", Plan)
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


def _version() -> str:
    """The extension has its manifest, and the pip package its metadata."""
    manifest = Path(__file__).resolve().parent.parent / "blender_manifest.toml"
    if manifest.is_file():
        return str(tomllib.loads(manifest.read_text("utf-8"))["version"])
    return metadata.version("spline-paths")


def degrees(text: str) -> float:
    return radians(float(text))


def given(options: Namespace, record: type[Shape] | type[Plan]) -> dict[str, Any]:
    """The fields of `Shape` or `Plan` that the user set."""
    # Both have a forward axis, and the option is the follower's.
    names = [each.name for each in fields(record) if record is Plan or each.metadata.get("group")]
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def _choice(modes: Iterable[Mode]) -> _Choice:
    """Make the arguments of a choice, which is typed as m-spline and comes out as M_SPLINE."""
    spellings = [mode.name.lower().replace("_", "-") for mode in modes]

    def choice(text: str) -> str:
        name = text.upper().replace("-", "_")
        if all(mode.name != name for mode in modes):
            raise ArgumentTypeError(f"{text!r} is not one of {', '.join(spellings)}")
        return name

    return {"type": choice, "metavar": "{" + ",".join(spellings) + "}"}


def _add_group(
    bake: ArgumentParser, title: str, record: type[Shape] | type[Plan]
) -> _ArgumentGroup:
    """Add a group of options, with one for each field that names it."""
    group = bake.add_argument_group(title)
    for field in (each for each in fields(record) if each.metadata.get("group") == title):
        flag, text = "--" + field.name.replace("_", "-"), field.metadata["help"]
        modes = field.metadata["modes"] or _MORE_MODES.get(field.name)
        if modes:
            group.add_argument(flag, **_choice(modes), help=text)
        elif isinstance(field.default, bool):
            group.add_argument(flag, action=BooleanOptionalAction, help=text)
        else:
            text = f"{text} (default: {field.default:g})"
            group.add_argument(flag, type=type(field.default), metavar="N", help=text)
    return group
