"""What a follower is asked to do, and the scene that it does it in."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import STORABLE
from ..errors import PathError

_SIGNED = ("start_offset", "bank", "side_offset", "height_offset")


@dataclass(frozen=True)
class Plan:
    """The settings that decide a motion. Names and defaults are those of `obj.spline_follow`."""

    timing: str = "DURATION"
    frame_start: int = 1
    frame_end: int = 250
    speed: float = 5.0
    start_offset: float = 0.0
    reverse: bool = False
    repeat: str = "ONCE"
    ease_in: float = 0.0
    ease_out: float = 0.0
    smooth_speed: bool = True
    progress_mode: str = "FRACTION"
    friction: float = 0.0
    lateral_acceleration: float = 8.0
    acceleration: float = 5.0
    braking: float = 10.0

    orientation: str = "UPRIGHT"
    forward_axis: str = "AUTO"
    up_axis: str = "AUTO"
    bank: float = 0.0
    bank_smoothing: float = 0.5
    look_ahead: float = 0.0

    side_offset: float = 0.0
    height_offset: float = 0.0
    offset_mode: str = "LENGTH"

    convoy: str = "NONE"
    spacing: float = 2.0
    delay: float = 0.5

    tolerance: float = 0.0
    angle_tolerance: float = 0.008726646259971648  # half a degree
    use_lens: bool = True
    bake_properties: bool = False

    def __post_init__(self) -> None:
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
class Stage:
    fps: float = 24.0
    # Repeating motion is baked up to here.
    last_frame: int = 250
    gravity: tuple[float, ...] = (0.0, 0.0, -9.81)


def _label(name: str) -> str:
    return name.replace("_", " ").title()
