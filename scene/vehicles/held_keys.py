"""Holding still the parts that came with animation of their own, such as spinning wheels.

Each gets one key on those channels, through a claim, so that Take Apart gives its action back.
"""

from __future__ import annotations

import numpy as np
from bpy.types import Object

from ...math.motion.keys import Keys
from ..blender import compat, fcurves, object_motion
from ..keys import release, writer
from ..keys.checksums import Channels
from ..settings.access import vehicle_settings
from .pivots import claim_on


def hold(part: Object) -> bool:
    """Returns whether it had keys that move or turn it."""
    curves = (*compat.curves_of(part), *compat.strip_curves(part))
    paths = {each.data_path for each in curves} & object_motion.CHANNELS
    arrays = {}
    for path in sorted(each for each in paths if not each.endswith(("scale", "mode"))):
        values = object_motion.present_value(part, path)
        still = Keys(np.ones(1), values, 0 * values, 0 * values, np.zeros(1, bool))
        arrays[path] = fcurves.as_stored(still)
    if arrays and not is_held(part):
        writer.write(claim_on(part), Channels(arrays), "", None)
    return bool(arrays)


def is_held(part: Object) -> bool:
    has_claim = part.is_property_set("spline_vehicle") and vehicle_settings(part).record.channels
    return bool(has_claim) and claim_on(part).unedited_keys() is not None


def is_all_that_moves(part: Object) -> bool:
    """Whether it is held, and has no constraint or driver either."""
    return is_held(part) and not part.constraints and not part.animation_data.drivers


def let_go(part: Object) -> list[str]:
    return release.restore(claim_on(part)) if part.is_property_set("spline_vehicle") else []
