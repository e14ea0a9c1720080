"""Splines, arc length and motion, with numpy alone.

The names in `__all__` are public. The modules that they come from are not.
"""

from .curves.arclength import ArcLength
from .curves.joining import join
from .curves.kinds import bezier, catmull_rom, hermite, m_spline
from .curves.point_queries import Labels, ahead, nearest
from .curves.smoothing import Continuity, align, c2, continuity, five_point, predict
from .curves.spline import Spline
from .errors import PathError
from .keycurve import Key, KeyCurve
from .lanes.lane_set import lane

__all__ = [
    "ArcLength",
    "Continuity",
    "Key",
    "KeyCurve",
    "Labels",
    "PathError",
    "Spline",
    "ahead",
    "align",
    "bezier",
    "c2",
    "catmull_rom",
    "continuity",
    "five_point",
    "hermite",
    "join",
    "lane",
    "m_spline",
    "nearest",
    "predict",
]
