"""Hashes that say what a bake or a road was made from."""

from __future__ import annotations

from collections.abc import Iterable
from hashlib import sha256
from typing import Any

import numpy as np

# The custom property on a baked action or a road's mesh that says what it was made from.
STAMP = "spline_paths"


def digest(parts: Iterable[Any]) -> str:
    """A short hash of arrays and plain values, the same in every session and Blender version."""
    state, plain = sha256(), []
    for part in parts:
        if isinstance(part, np.ndarray):
            state.update(np.ascontiguousarray(part).data)
        else:
            plain.append(part)
    state.update(repr(plain).encode())
    return state.hexdigest()[:24]
