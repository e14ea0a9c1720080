"""Splines, arc length and motion, with numpy alone.

The names in `__all__` are public. The modules that they come from are not.
"""

from .arclength import ArcLength
from .errors import PathError
from .joining import join
from .keycurve import Key, KeyCurve
from .kinds import bezier, catmull_rom, hermite, m_spline
from .places import Labels, ahead, nearest
from .smoothing import Continuity, align, c2, continuity, five_point, predict
from .spline import Spline
from .track import lane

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
