"""Changes to the waypoints of a path. Each returns the new path and where its rows came from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints, divide, norm, running_total
from ..cubic_hermite import smooth_interpolant
from ..curves.arclength import ArcLength
from ..curves.joining import join_with_places
from ..curves.smoothing import align, c2, five_point, predict
from ..curves.spline import Spline, split
from ..errors import PathError
from ..rotations import to_quaternions
from .channels import CHANNELS, Waypoints, has, logical_lengths, waypoints_at
from .data import PathData, facing, tangents_of, with_own_tangents
from .shape import unit_strengths
from .shots import CAMERA_AXES, OBJECT_AXES
from .simplify import simplified_rows
from .track import Track

NEW = -1
MAX_WAYPOINTS = 2_000_000


@dataclass(frozen=True)
class Edit:
    path: PathData
    # For each waypoint, its old index, or NEW.
    origins: Ints
    # Whether the waypoints now run the other way.
    mirrored: bool = False


def _kept(path: PathData, rows: Ints) -> Edit:
    return Edit(replace(path, waypoints=path.waypoints[rows], names=None), rows)


def _in_place(path: PathData) -> Edit:
    return Edit(path, np.arange(len(path.waypoints)))


def _checked_index(path: PathData, index: int) -> int:
    if not 0 <= index < len(path.waypoints):
        raise PathError(
            f"There is no waypoint {index}: they run from 0 to {len(path.waypoints) - 1}"
        )
    return index


def _with_rows(path: PathData, index: int, new: Waypoints) -> Edit:
    rows = np.concatenate([path.waypoints[:index], new, path.waypoints[index:]])
    origins = np.insert(np.arange(len(path.waypoints)), index, np.full(len(new), NEW))
    return Edit(replace(path, waypoints=rows, names=None), origins)


def add(path: PathData, index: int, new: Waypoints) -> Edit:
    """Put `new` waypoints before `index`. They take the width and roll of their neighbour."""
    new = new.copy()
    if len(path.waypoints):
        for name in (channel.name for channel in CHANNELS if channel.inherited):
            new[name] = path.waypoints[name][max(index - 1, 0)]
    return _with_rows(path, index, new)


def extend(path: PathData, at_start: bool, count: int) -> Edit:
    if path.shape.closed:
        raise PathError("A closed path has no end to extend")
    step = -1 if at_start else 1
    points = predict(path.waypoints["position"][::step], count)[::step]
    return add(path, 0 if at_start else len(path.waypoints), waypoints_at(points))


def remove(path: PathData, index: int) -> Edit:
    if len(path.waypoints) <= 2:
        raise PathError("A path needs at least two waypoints")
    return _kept(path, np.delete(np.arange(len(path.waypoints)), _checked_index(path, index)))


def move(path: PathData, index: int, step: int) -> Edit:
    rows = np.arange(len(path.waypoints))
    if not 0 <= _checked_index(path, index) + step < len(rows):
        raise PathError(f"Waypoint {index} is already the {'first' if step < 0 else 'last'}")
    rows[[index, index + step]] = index + step, index
    return _kept(path, rows)


def insert(path: PathData, u: float) -> Edit:
    """Add a waypoint on the path. The Bezier kind, and any own tangents, keep their shape."""
    spline = path.spline()
    if not 0 < u < spline.segments or abs(u - round(u)) < 1e-6:
        raise PathError(
            f"Position {u:g} is not between two waypoints: they run from 0 to {spline.segments}"
        )
    before = int(u)
    arc = ArcLength(spline)
    new = interpolated_waypoints(path, arc, np.array([u]))
    new["arrival_frame"] = np.nan
    edit = _with_rows(path, before + 1, new)
    rows = edit.path.waypoints
    start, middle, end = arc.distance([before, u, before + 1])
    share = float(divide(middle - start, end - start))
    uncut = rows["logical_length"][before]
    rows["logical_length"][before : before + 2] = uncut * share, uncut * (1 - share)

    incoming, outgoing = tangents_of(
        split(spline, np.insert(np.arange(spline.segments + 1.0), before + 1, u))
    )
    near = np.arange(before, before + 3) % len(rows)
    own = has(rows, "tangent_in")[near]
    own[1] = own[0] and own[2]
    if path.shape.steered:
        # A waypoint that has no rotation would turn towards its new neighbour.
        own |= ~has(rows, "rotation")[near]
        factors = divide(
            np.column_stack([norm(incoming), norm(outgoing)]) / 3, unit_strengths(rows)
        )
        rows["strength_out"][near[:2]] = factors[near[:2], 1]
        rows["strength_in"][near[1:]] = factors[near[1:], 0]
    rows["tangent_in"][near[own]], rows["tangent_out"][near[own]] = (
        incoming[near[own]],
        outgoing[near[own]],
    )
    return edit


def reverse(path: PathData) -> Edit:
    """The same shape, run the other way. A closed path keeps its first waypoint."""
    closed, old = path.shape.closed, path.waypoints
    order = np.roll(np.arange(len(old))[::-1], int(closed))
    rows = old[order]
    for channel in (each for each in CHANNELS if each.partner):
        rows[channel.name] = old[channel.partner][order] * (-1 if channel.is_vector else 1)
    if old["reverses"][1 : None if closed else -1].sum() % 2:  # Followers face as they did.
        for name in ("width_left", "width_right"):
            rows[name] = old[name][order]
    else:
        rows["roll"] *= -1
    rows["logical_length"] = np.roll(rows["logical_length"], -1)
    timed = np.flatnonzero(has(rows, "arrival_frame") & (np.arange(len(rows)) >= closed))
    if len(timed):  # Time runs the other way too, so that arrivals stay in order.
        arrive, leave = rows["arrival_frame"][timed], (rows["arrival_frame"] + rows["hold"])[timed]
        rows["arrival_frame"][timed] = arrive.min() + leave.max() - leave
    shape = path.shape
    if shape.steered and has(rows, "rotation").any():
        axis = shape.forward_axis
        shape = replace(shape, forward_axis=axis[4:] if axis.startswith("NEG_") else f"NEG_{axis}")
    return Edit(PathData(shape, rows), order, mirrored=True)


def directions(path: PathData) -> Floats:
    """The way that the path runs at each waypoint. For the Bezier kind, the way that it should."""
    if path.shape.steered and not has(path.waypoints, "tangent_in").all():
        return path.natural_directions()
    return path.spline().tangent(np.arange(len(path.waypoints)))


def resample(path: PathData, count: int) -> Edit:
    """`count` new waypoints, evenly spaced from each end or reversal of the path to the next."""
    closed = path.shape.closed
    if not 2 + closed <= count <= MAX_WAYPOINTS:
        raise PathError(f"The count must be between {2 + closed} and {MAX_WAYPOINTS:,}")
    arc = ArcLength(path.spline())
    reverses = path.waypoints["reverses"]
    old = np.union1d([0, arc.spline.segments], np.flatnonzero(reverses))
    spare = count + closed - len(old)
    if spare < 0:
        raise PathError(f"The count must be at least {len(old) - closed}, to keep the reversals")
    new = np.arange(len(old)) + np.rint(spare * arc.joints[old] / arc.length).astype(np.intp)
    stations = np.interp(np.arange(count + closed), new, arc.joints[old])
    rows = interpolated_waypoints(path, arc, arc.parameter(stations[:count]))
    rows["reverses"][new % count] = reverses[old % len(reverses)]
    if path.waypoints["logical_length"].any():
        totals = running_total(logical_lengths(path.waypoints, arc.joints))
        logical = np.diff(np.interp(stations, arc.joints, totals))
        rows["logical_length"][: len(logical)] = logical
    return Edit(PathData(path.shape, rows), np.full(count, NEW))


def simplify(path: PathData, tolerance: float) -> Edit:
    """Keep few waypoints, such that shape, edges and arrivals all stay within `tolerance`."""
    arc = ArcLength(path.spline())
    joints = np.append(arc.joints, arc.length)

    def through(rows: Ints) -> PathData:
        kept = _kept(path, rows).path
        old = path.waypoints
        # Own tangents are as long as their segments, which have grown.
        after = np.diff(np.append(joints[rows], arc.length))
        growth_out = divide(after, np.diff(joints)[rows])
        growth_in = divide(np.roll(after, 1), np.roll(np.diff(joints)[: len(old)], 1)[rows])
        kept.waypoints["tangent_in"] *= growth_in[:, None]
        kept.waypoints["tangent_out"] *= growth_out[:, None]
        return kept

    track = Track(arc, path.waypoints, path.shape.width)
    timed = np.flatnonzero(has(path.waypoints, "arrival_frame"))
    required = (path.waypoints["hold"] > 0) | (path.waypoints["reverses"] > 0)
    required[timed[:1]] = required[timed[-1:]] = True

    def trial(rows: Ints) -> tuple[Spline, Floats]:
        kept = through(rows)
        spline = kept.spline()
        return spline, _channel_errors(
            track, Track(ArcLength(spline), kept.waypoints, path.shape.width), rows
        )

    rows = simplified_rows(arc, trial, required, tolerance)
    simple = through(rows)
    if path.waypoints["logical_length"].any():
        totals = running_total(logical_lengths(path.waypoints, arc.joints))
        simple.waypoints["logical_length"] = np.diff(np.append(totals[rows], totals[-1]))
    return Edit(simple, rows)


def smooth(path: PathData, method: str, strength: float) -> Edit:
    rows = path.waypoints.copy()
    if method == "FIVE_POINT":
        rows["position"] = _five_point_by_legs(path, strength)
        return _in_place(replace(path, waypoints=rows))
    if method == "C2" and strength == 1:  # An M-Spline stays C2 through later edits.
        rows["tangent_in"] = rows["tangent_out"] = np.nan
        return _in_place(PathData(replace(path.shape, kind="M_SPLINE"), rows))
    old = path.spline()
    if method == "ALIGN":
        new = align(old, strength)
    else:
        new = c2(old, strength, path.shape.alpha, reverses=rows["reverses"])
    before, after = np.array(tangents_of(old)), np.array(tangents_of(new))
    changed = (norm(after - before) > 1e-6 * norm(before)).any(axis=0)
    if method == "ALIGN":
        changed &= rows["reverses"] == 0
    rows["tangent_in"][changed], rows["tangent_out"][changed] = after[:, changed]
    return _in_place(replace(path, waypoints=rows))


def _five_point_by_legs(path: PathData, strength: float) -> Floats:
    """Waypoints that reverse stay put, as open ends do."""
    points, closed = path.waypoints["position"], path.shape.closed
    ends, count = np.flatnonzero(path.waypoints["reverses"]), len(points)
    if not len(ends):
        return five_point(points, closed, strength)
    smoothed = points.copy()
    for first, last in pairwise([*ends, ends[0] + count] if closed else [0, *ends, count - 1]):
        leg = np.arange(first, last + 1) % count
        if len(leg) > 2:
            smoothed[leg] = five_point(points[leg], False, strength)
    return smoothed


def joined(first: PathData, second: PathData, method: str, distance: float) -> PathData:
    """One path through both, which keeps their roll, widths and rotations."""
    arc = ArcLength(second.spline())
    spline, places = join_with_places(first.spline(), arc, method, distance)
    ahead, behind = first.waypoints.copy(), second.waypoints.copy()
    if second.shape.width != first.shape.width:
        for side in ("width_left", "width_right"):
            behind[side][~has(second.waypoints, side)] = second.shape.width / 2
    if places[0] > 0:  # The joint is one waypoint, which stands for both.
        for name in ("hold", "reverses"):
            ahead[name][-1] = max(ahead[name][-1], behind[name][0])
        ahead["arrival_frame"][-1] = np.fmin(ahead["arrival_frame"][-1], behind["arrival_frame"][0])
    tail = interpolated_waypoints(replace(second, waypoints=behind), arc, places)
    tail["arrival_frame"] = np.nan
    whole = places == np.rint(places)
    tail[whole] = behind[places[whole].astype(np.intp)]
    rows = np.concatenate([ahead, tail])
    # A segment that the blend has cut shares out its logical length.
    starts = np.append(0.0, places[:-1])
    uncut = behind["logical_length"][starts.astype(np.intp)]
    rows["logical_length"][len(ahead) - 1 : -1] = uncut * (places - starts)
    path = replace(
        with_own_tangents(spline, first.shape, rows), markers=first.markers + second.markers
    )
    if method != "C2":
        return path
    path = replace(path, shape=replace(path.shape, alpha=0.5))
    return replace(smooth(path, "C2", 1).path, markers=path.markers)


def _channel_errors(old: Track, new: Track, rows: Ints) -> Floats:
    """For each old waypoint, the error in its road edges and its arrival if only `rows` stay."""
    stations = old.arc.joints[: len(old.waypoints)]
    edges = np.append(rows, len(stations)) if old.closed else rows
    beside = np.interp(stations, old.arc.joints[edges], new.arc.joints)
    widths = old.half_widths(stations)
    errors = np.abs(new.half_widths(beside) - widths).max(axis=1)
    errors += np.abs(new.roll(beside) - old.roll(stations)) * widths.max(axis=1)
    timed, kept = has(old.waypoints, "arrival_frame"), has(new.waypoints, "arrival_frame")
    frames = new.waypoints["arrival_frame"][kept]
    if len(frames) > 1 and (np.diff(frames) >= 0).all():
        pace = smooth_interpolant(frames, new.arc.joints[: len(kept)][kept])
        reached = new.arc.point(pace(old.waypoints["arrival_frame"][timed]))
        errors[timed] = np.maximum(errors[timed], norm(reached - old.waypoints["position"][timed]))
    errors[rows] = 0.0
    return errors


def interpolated_waypoints(path: PathData, arc: ArcLength, u: Floats) -> Waypoints:
    """New waypoints on the path, which `arc` measures, with the values that it has there."""
    spline, old = arc.spline, path.waypoints
    track = Track(arc, old, path.shape.width)
    stations = arc.distance(u)
    rows, clock = waypoints_at(spline.point(u)), track.shots.clock(stations)
    rows["roll"] = track.roll(stations)
    if has(old, "width_left").any():
        rows["width_left"], rows["width_right"] = track.half_widths(stations).T
    if has(old, "rotation").all():
        if path.shape.steered:
            rows["rotation"] = facing(spline.tangent(u), path.shape.forward_axis)
        else:
            axes = CAMERA_AXES if has(old, "lens").any() else OBJECT_AXES
            rows["rotation"] = to_quaternions(track.shots.rotations(clock, axes))
    for name, profile in track.shots.camera.items():
        rows[name] = profile(clock)
    timed = np.flatnonzero(has(old, "arrival_frame"))
    if len(timed) > 1:
        known = arc.joints[timed], old["arrival_frame"][timed]
        slack = 1e-9 * arc.length
        inside = (stations >= known[0][0] - slack) & (stations <= known[0][-1] + slack)
        rows["arrival_frame"][inside] = np.interp(stations[inside], *known)
    return rows


def moved(path: PathData, positions: Floats) -> Edit:
    waypoints = path.waypoints.copy()
    waypoints["position"] = positions
    return _in_place(replace(path, waypoints=waypoints))
