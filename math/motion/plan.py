"""What a follower is asked to do, and the scene that it does it in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import STORABLE, norm
from ..errors import PathError
from ..modes import Mode, Modes, check_modes, setting
from ..rotations import AXES


@dataclass(frozen=True)
class Convoy(Mode):
    # The field of `Plan` that keeps the cars apart.
    gap: str = ""
    # Other fields that only it reads.
    details: tuple[str, ...] = ()


REPEATS = Modes(
    "repeat",
    Mode("ONCE", 0, "Once", "Stop at the end"),
    Mode("LOOP", 1, "Loop", "Start again, until the scene ends"),
    Mode("PING_PONG", 2, "Ping-Pong", "Go back and forth, until the scene ends"),
)
CONVOYS = Modes(
    "convoy",
    Convoy("NONE", 0, "None", "Let each object follow on its own"),
    Convoy("DISTANCE", 1, "Distance", "Keep a fixed distance apart along the path", "spacing"),
    Convoy("DELAY", 2, "Delay", "Repeat the motion of the one ahead a little later", "delay"),
    Convoy(
        "COUPLED",
        3,
        "Coupled",
        "Keep a fixed straight-line distance apart, like a train",
        "spacing",
    ),
    Convoy(
        "TOWED",
        4,
        "Towed",
        "Hang on the one ahead and cut corners, like a trailer",
        "spacing",
        ("hitch",),
    ),
)
OFFSET_MODES = Modes(
    "offset mode",
    Mode("LENGTH", 0, "Length", "Give offsets as lengths"),
    Mode(
        "WIDTH",
        1,
        "Share of Width",
        "Give offsets as shares of the half-width: 1 is the right edge",
    ),
)
PROGRESS_MODES = Modes(
    "measure",
    Mode("FRACTION", 0, "Fraction", "Run from 0 at the start to 1 at the end"),
    Mode("DISTANCE", 1, "Distance", "Give the distance from the start"),
    Mode("SEGMENT", 2, "Segment", "Give segment + fraction: 2.5 is between waypoints 2 and 3"),
)
SHAPES = Modes(
    "shape",
    Mode("REST", 0, "Rest", "Follow the plain points, as they are on the scene's first frame"),
    Mode(
        "EVALUATED",
        1,
        "Evaluated",
        "Follow the shape on each frame, with animated waypoints, shape keys and modifiers",
    ),
)
FOLLOWER_AXES = Modes(
    "axis",
    Mode("AUTO", 0, "Auto", "Use +Y forward and +Z up, or look ahead with a camera or light"),
    *(Mode(axis.name, axis.number + 1, axis.label, axis.description) for axis in AXES),
)

_SIGNED = ("start_offset", "bank", "side_offset", "height_offset", "hitch")
_LANES = "lanes and convoys"


@dataclass(frozen=True)
class Plan:
    """The settings that decide a motion. Names and defaults are those of `obj.spline_follow`.

    `timing` is a row of `timings.TIMINGS`, and `orientation` one of `orientations.ORIENTATIONS`.
    """

    timing: str = setting(
        "DURATION",
        "timing",
        "left out: speed with --speed, progress with --timing-curve, arrivals if the file has "
        "times, and else duration",
    )
    frame_start: int = setting(1, "timing", "frame to set off on")
    frame_end: int = setting(250, "timing", "frame to arrive on")
    speed: float = setting(
        5.0,
        "timing",
        "metres per second: the starting speed for gravity, the top speed for cornering",
    )
    start_offset: float = setting(0.0, "timing", "distance along the path to start at")
    reverse: bool = setting(False, "timing", "travel from the end to the start")
    repeat: str = setting("ONCE", "timing", "what happens at the end, until --last-frame", REPEATS)
    ease_in: float = setting(0.0, "timing", "seconds to get up to speed")
    ease_out: float = setting(0.0, "timing", "seconds to come to rest")
    smooth_speed: bool = setting(
        True, "timing", "change speed gradually between segments or arrivals"
    )
    use_holds: bool = setting(False, "timing", "wait for the holds of a path's .json")
    progress_mode: str = setting(
        "FRACTION", "timing", "what the values of --timing-curve count", PROGRESS_MODES
    )
    friction: float = setting(0.0, "timing", "coefficient of rolling friction, for gravity")
    lateral_acceleration: float = setting(8.0, "timing", "sideways limit in m/s^2, for cornering")
    acceleration: float = setting(5.0, "timing", "limit on gaining speed in m/s^2, for cornering")
    braking: float = setting(10.0, "timing", "limit on losing speed in m/s^2, for cornering")

    orientation: str = setting("UPRIGHT", "orientation", "where the follower faces")
    forward_axis: str = setting(
        "AUTO", "orientation", "the follower's axis that points forward", FOLLOWER_AXES
    )
    up_axis: str = setting(
        "AUTO", "orientation", "the follower's axis that points up", FOLLOWER_AXES
    )
    bank: float = setting(0.0, "orientation", "lean into turns: 1 is the physical angle")
    bank_smoothing: float = setting(
        0.5, "orientation", "seconds that a change of lean is spread over"
    )
    look_ahead: float = setting(0.0, "orientation", "face the place this far ahead")
    whole_turns: bool = False

    shape: str = setting("REST", modes=SHAPES)
    use_radius: bool = False

    side_offset: float = setting(0.0, _LANES, "travel this far to the right")
    height_offset: float = setting(0.0, _LANES, "travel this far above the path")
    offset_mode: str = setting(
        "LENGTH", _LANES, "offsets as lengths, or as shares of the half-width", OFFSET_MODES
    )

    convoy: str = setting("NONE", _LANES, "how the --count followers are spaced", CONVOYS)
    spacing: float = setting(2.0, _LANES, "distance between followers")
    delay: float = setting(0.5, _LANES, "seconds between followers")
    hitch: float = setting(0.0, _LANES, "how far behind the one ahead a trailer is hitched")
    bogie_spacing: float = setting(0.0, _LANES, "distance between two points that ride the path")
    run_through: bool = setting(
        False, _LANES, "let a convoy enter from before the start and leave past the end"
    )

    ground_tilt: bool = setting(True, "ground", "tilt with the ground instead of staying upright")
    ground_smoothing: float = setting(0.0, "ground", "average the ground over this distance")
    footprint: float = setting(
        0.0, "ground", "length that the tilt is judged over; 0 is the follower's own"
    )
    jumps: bool = setting(False, "ground", "fly off ramps and crests instead of keeping to them")

    chain: bool = False
    stride: float = 0.0
    plant_feet: bool = True

    tolerance: float = setting(
        0.0, "keys", "keep only the keys needed to stay within this distance"
    )
    angle_tolerance: float = 0.008726646259971648  # half a degree
    use_lens: bool = True
    bake_properties: bool = setting(
        False, "keys", "bake path_distance, path_speed and path_turn too"
    )

    def __post_init__(self) -> None:
        check_modes(self)
        for name, value in vars(self).items():
            if type(value) is float and not 0 <= value < STORABLE:
                if not abs(value) < STORABLE:
                    raise PathError(f"{_label(name)} must be a finite number, not {value:g}")
                if name not in _SIGNED:
                    raise PathError(f"{_label(name)} cannot be negative")

    def positive(self, name: str) -> float:
        """The value of a setting that cannot be zero in this mode."""
        value: float = getattr(self, name)
        if value <= 0:
            raise PathError(f"{_label(name)} must be above zero")
        return value


@dataclass(frozen=True)
class Body:
    """How far a follower reaches from its origin. All are zero for one that has no size."""

    front: float = 0.0
    back: float = 0.0
    width: float = 0.0
    # The lengths of a chain's links, from the leading one back.
    links: tuple[float, ...] = ()

    @property
    def length(self) -> float:
        return self.front + self.back


@dataclass(frozen=True)
class SceneParameters:
    fps: float = 24.0
    # Repeating motion is baked up to here.
    last_frame: int = 250
    gravity: tuple[float, ...] = (0.0, 0.0, -9.81)

    @property
    def g(self) -> float:
        """What loads are judged against: the scene's gravity, or without any, the Earth's."""
        return float(norm(np.array(self.gravity if any(self.gravity) else SceneParameters.gravity)))


def _label(name: str) -> str:
    return name.replace("_", " ").title()
