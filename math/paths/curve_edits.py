"""Turning the edits of a curve in Edit Mode into edits of its waypoints."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, norm, unit
from ..curves.arclength import ArcLength
from ..curves.spline import from_handles
from ..errors import PathError
from .data import PathData, tangents_of
from .waypoint_edits import NEW, Edit, interpolated_waypoints, reverse


@dataclass(frozen=True)
class EditedCurve:
    """A curve's points after an edit, in the world."""

    positions: Floats
    left: Floats
    right: Floats
    tilts: Floats
    closed: bool
    # For each point, the waypoint that it was, or NEW.
    origins: Ints


def apply_curve_edit(path: PathData, curve: EditedCurve) -> Edit:
    """Apply an edited curve to its path. Dragged handles become the waypoints' own tangents."""
    if len(curve.positions) < 2:
        raise PathError("A path needs at least two waypoints")
    kept = curve.origins >= 0
    turned = reverse(path) if np.sign(np.diff(curve.origins[kept])).sum() < 0 else None
    before = turned.path if turned else path
    rows_before = np.argsort(turned.origins)[curve.origins] if turned else curve.origins
    rows_before = np.where(kept, rows_before, NEW)

    rows = before.waypoints[rows_before]
    if not kept.all():
        rows[~kept] = _inserted_waypoints(before, rows_before)
    noise = 1e-6 * max(float(np.abs(curve.positions).max()), 1e-3)
    moved = ~kept | (norm(curve.positions - rows["position"]) > noise)
    rows["position"][moved] = curve.positions[moved]
    tilted = np.abs(curve.tilts - rows["roll"]) > 1e-6
    rows["roll"][tilted] = curve.tilts[tilted]

    edited = PathData(replace(before.shape, closed=curve.closed), rows)
    wanted = np.array(
        tangents_of(from_handles(curve.positions, curve.left, curve.right, curve.closed))
    )
    if edited.shape.steered:  # There a handle is the user's to keep, however it came about.
        own = _differ(wanted, np.array(tangents_of(edited.spline())), noise).any(axis=0)
    else:
        own = _dragged_handles(
            wanted, np.array(tangents_of(before.spline())), rows_before, curve.closed, noise
        )
    rows["tangent_in"][own], rows["tangent_out"][own] = wanted[:, own]
    return Edit(edited, curve.origins, mirrored=turned is not None)


def _inserted_waypoints(path: PathData, rows_before: Ints) -> Floats:
    """Waypoints for the new points, interpolated between their neighbours, with no arrival."""
    known, segments = np.flatnonzero(rows_before >= 0), path.spline().segments
    places = (
        np.interp(np.flatnonzero(rows_before < 0), known, rows_before[known])
        if len(known)
        else np.zeros(len(rows_before))
    )
    rows = interpolated_waypoints(path, ArcLength(path.spline()), np.clip(places, 0, segments))
    rows["arrival_frame"] = np.nan
    return rows


def _differ(a: Floats, b: Floats, noise: float) -> Bools:
    return norm(a - b) > 1e-4 * norm(b) + 20 * noise


def _dragged_handles(
    wanted: Floats, old: Floats, rows_before: Ints, closed: bool, noise: float
) -> Bools:
    """Which old points have other handles. Subdividing only shortens those beside it."""
    count, old = old.shape[1], old[:, rows_before]
    next_is_same = (np.roll(rows_before, -1) == (rows_before + 1) % count) & (
        np.roll(rows_before, -1) >= 0
    )
    has_same_neighbour = np.array([np.roll(next_is_same, 1), next_is_same])
    differs = _differ(wanted, old, noise)
    is_turned = differs & _differ(unit(wanted) * norm(old)[..., None], old, 10 * noise)
    dragged = is_turned | (differs & has_same_neighbour)
    if not closed:  # The outer handles of the ends shape nothing.
        dragged[0, 0] = dragged[1, -1] = False
    return dragged.any(axis=0) & (rows_before >= 0)
