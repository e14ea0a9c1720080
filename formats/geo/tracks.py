"""A track as a file gives it, and filling in the heights and times that it lacks."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from ...math.arrays import Floats, Ints, running_total
from ...math.errors import PathError
from ...math.progress import step, tracked
from ..text import JsonValue, quoted
from .projection import MapFrame, steps_between

MAX_BYTES = 64 * 1024 * 1024
MAX_POINTS = 500_000
MAX_TRACKS = 10_000
_MAX_HEIGHT = 1e9
# A place at 0, 0 this many metres from the rest is none, nor is a time this many seconds off.
_NULL_ISLAND_DISTANCE, _MAX_TIME_OFFSET = 5e5, 5 * 365 * 86400.0

# Latitude, longitude, height, time and name, as the file spells them. The last three may be None.
Fix = tuple[JsonValue, JsonValue, JsonValue, JsonValue, JsonValue]
# A name, and the fixes of one line.
Line = tuple[JsonValue, list[Fix]]


@dataclass(frozen=True)
class GeoTrack:
    name: str
    places: Floats  # (n, 2) latitude and longitude in degrees
    heights: Floats  # (n,) metres
    times: Floats | None  # (n,) seconds
    names: list[str] | None = None

    def positions(self, frame: MapFrame) -> Floats:
        return np.column_stack([frame.project(self.places), self.heights])


def check_count(points: int) -> None:
    if points > MAX_POINTS:
        raise PathError(f"the file passes the limit of {MAX_POINTS:,} points; thin or split it")


def tracks_of(lines: list[Line], single_points: list[Fix], notes: list[str]) -> list[GeoTrack]:
    """Make a track of each line, or else one of the points that stand alone."""
    if len(lines) > MAX_TRACKS:
        raise PathError(f"the file passes the limit of {MAX_TRACKS:,} tracks; split it")
    check_count(len(single_points) + sum(len(fixes) for _, fixes in lines))
    usable = [line for line in lines if len(line[1]) > 1]
    if len(usable) < len(lines):
        notes.append(f"Tracks left out for having under two points: {len(lines) - len(usable)}")
    if usable and single_points:
        notes.append(f"Single places left out, as the file has tracks: {len(single_points)}")
    if not usable and len(single_points) < 2:
        raise PathError("there is no track, route or line with two or more points")
    return [_parsed(name, fixes, notes) for name, fixes in tracked(usable or [("", single_points)])]


def _parsed(name: JsonValue, fixes: list[Fix], notes: list[str]) -> GeoTrack:
    latitudes, longitudes, heights, times, labels = zip(*fixes, strict=True)
    places = np.column_stack([_numbers(latitudes), _numbers(longitudes)])
    stamps = enumerate(tracked(times, share=0.4), 1)
    seconds = np.array([_seconds(each, number) for number, each in stamps])
    names = [tidy_name(each) for each in labels]
    track = GeoTrack(tidy_name(name), places, _numbers(heights), seconds)
    return fill_missing(replace(track, names=names if any(names) else None), notes)


def tidy_name(name: JsonValue) -> str:
    if not isinstance(name, str):
        return ""
    return " ".join(name[:1000].encode("utf-8", "replace").decode().replace("\0", "").split())


@step(0.15)
def _numbers(values: Sequence[JsonValue]) -> Floats:
    found = np.full(len(values), np.nan)
    for index, value in enumerate(tracked(values)):
        text = "" if value is None else str(value).strip()
        try:
            found[index] = float(text.replace(",", ".").replace("_", "?") or "nan")
        except ValueError as error:
            raise PathError(f"point {index + 1}: {quoted(text)} is not a number") from error
    return found


def _seconds(value: JsonValue, number: int) -> float:
    """Read an ISO 8601 date, or a Unix time stamp in seconds or milliseconds."""
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e14:
        return value / 1000 if value > 1e11 else value
    text = "" if value is None else str(value).strip()
    if not text:
        return np.nan
    try:
        date = datetime.fromisoformat(text.upper().removesuffix(" UTC"))
        return date.replace(tzinfo=date.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError) as error:
        raise PathError(
            f"point {number}: {quoted(text)} is not a time such as 2024-01-31T10:00:00Z"
        ) from error


def fill_missing(track: GeoTrack, notes: list[str]) -> GeoTrack:
    """Check a track, and fill in by distance each height and time that is NaN."""
    wrong = ~(np.abs(track.places) <= (90, 360)).all(axis=1) | (np.abs(track.heights) > _MAX_HEIGHT)
    if wrong.any():
        raise PathError(
            f"point {wrong.argmax() + 1} is not a place on Earth; "
            "it needs a latitude and a longitude in WGS84 degrees, in the right order"
        )
    steps = steps_between(track.places)
    no_fix = np.asarray(~track.places.any(axis=1))
    if (
        no_fix.any()
        and not no_fix.all()
        and steps[no_fix[:-1] != no_fix[1:]].min() > _NULL_ISLAND_DISTANCE
    ):
        raise PathError(
            f"point {no_fix.argmax() + 1} is at 0, 0, far from the rest, as when a receiver has "
            "no fix; delete such points"
        )
    along = running_total(steps)
    heights, known = track.heights, ~np.isnan(track.heights)
    if not known.any():
        heights = np.zeros(len(along))
    elif not known.all():
        heights = np.where(known, heights, np.interp(along, along[known], heights[known]))
        notes.append(f"Missing heights were filled in from their neighbours: {(~known).sum()}")
    return replace(track, heights=heights, times=_repaired_times(track.times, along, notes))


def _repaired_times(times: Floats | None, along: Floats, notes: list[str]) -> Floats | None:
    """Seconds from the start, with missing or wrong times interpolated by distance."""
    if times is None or np.isnan(times).all():
        return None
    middle = np.sort(times[~np.isnan(times)])[(~np.isnan(times)).sum() // 2]
    good = _longest_increasing_subsequence(
        np.where(np.abs(times - middle) > _MAX_TIME_OFFSET, np.nan, times)
    )
    if len(good) < 2:
        notes.append("A track's times do not advance, so they were left out")
        return None
    if len(good) == len(times):
        return times - times[0]
    notes.append(
        f"Missing, repeated or backward times were filled in by distance: {len(times) - len(good)}"
    )
    # A millimetre a point keeps the times rising where a place repeats.
    along = along + 1e-3 * np.arange(len(along))
    known, at = times[good] - times[good[0]], along[good]
    beyond = along - np.clip(along, at[0], at[-1])
    filled = np.interp(along, at, known) + beyond * known[-1] / (at[-1] - at[0])
    return filled - filled[0]


def _longest_increasing_subsequence(times: Floats) -> Ints:
    """The indices of a longest strictly increasing subsequence, by patience sorting.

    NaN is skipped. Keeping these means that one wrong time stamp costs only itself.
    """
    ends: list[float] = []
    ranks = np.full(len(times), -1)
    for index, time in enumerate(tracked(times.tolist(), share=0.7)):
        if time == time:
            rank = bisect_left(ends, time)
            if ends[rank : rank + 1] != [time]:
                ranks[index], ends[rank : rank + 1] = rank, [time]
    chosen: list[int] = []
    for index in range(len(times) - 1, -1, -1):
        if ranks[index] == len(ends) - len(chosen) - 1 >= 0:
            chosen.append(index)
    return np.array(chosen[::-1])
