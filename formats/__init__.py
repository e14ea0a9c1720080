"""Point tables and JSON files, without Blender.

The names in `__all__` are public. The modules that they come from are not.
"""

from .curve_json import read_curve, write_curve
from .path_json import read_spline
from .tables.reader import PointTable, read_points

__all__ = ["PointTable", "read_curve", "read_points", "read_spline", "write_curve"]
