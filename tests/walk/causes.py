"""The errors that a follower may show, and how the walk sees for itself that each is true."""

import re

import numpy as np

from walk import afresh
from walk.belongings import gait_mark
from walk.reading import (
    armature_of,
    baked_paths,
    drivers_of,
    fingerprint,
    head_of,
    is_bake,
    is_follower,
    is_path,
    is_pivot,
    is_vehicle,
    played,
    present,
    read_by_blender,
    sources_of,
    upstream,
)

EDITED = "Its keys were replaced or edited by hand"


def was_edited(obj, edited):
    """Whether the walk has changed a baked key, pushed the bake down or switched action."""
    if "switched" in obj:
        return True
    animation, baked = obj.animation_data, baked_paths(obj)
    if not is_bake(animation.action):
        return bool(animation.nla_tracks)
    return any(fingerprint(c) in edited for c in played(animation) if c.data_path in baked)


def _is_broken(obj, settings):
    path = settings.path
    if is_path(path) and "also rides on it" in path.spline_path.error:
        return path in upstream(sources_of(path))
    return is_path(path) and afresh.path_error(path) == path.spline_path.error != ""


def _progress_feeds_back(obj, settings):
    head = settings.id_data
    drivers = [c.driver for c in drivers_of(head) if c.data_path == "spline_follow.progress"]
    return head in upstream(each.targets[0].id for d in drivers for each in d.variables)


def _is_in_a_convoy(obj, settings):
    return len(afresh.convoy_of(obj)) > 1 and settings.convoy in ("DISTANCE", "COUPLED", "TOWED")


def _has_no_length(obj, settings):
    spline = settings.path.data.splines[settings.spline_index]
    points = np.array([each.co[:3] for each in (*spline.points, *spline.bezier_points)])
    return not np.ptp(points, axis=0).any() or _may_be_flat(obj, settings)


def _may_be_flat(obj, settings):
    """The walk sets no scale to zero, but a constraint, a strip or an overshooting key can."""
    found = upstream([obj], read_by_blender) + upstream([settings.path], read_by_blender)
    return any(each.constraints or each.animation_data for each in found)


def _is_lamed(obj, settings):
    rig = armature_of(obj) or obj
    return gait_mark(rig, settings.cycle) != rig["gait"]


def _of_any_car(test):
    """A convoy's motion depends on the size of each car, so one that is broken stops them all."""
    return lambda obj, settings: any(test(car, settings) for car in afresh.convoy_of(obj))


def _timed_by(*timings):
    return lambda obj, settings: settings.timing in timings


# Each test takes the follower, and the settings of the head of its convoy.
CAUSES = {
    "Its path is gone": lambda obj, s: s.path is None,
    "The head of its convoy is gone": lambda obj, s: (
        not is_follower(head_of(obj)) or (obj.spline_follow.rank and head_of(obj) == obj)
    ),
    "Look At needs a Target": lambda obj, s: s.orientation == "LOOK_AT" and s.target is None,
    "The path '.*' is broken": _is_broken,
    "cannot follow itself": lambda obj, s: s.path == obj,
    "is a waypoint of": lambda obj, s: obj in sources_of(s.path),
    "moves '.*', so it cannot follow it": lambda obj, s: obj in upstream([s.path]),
    "cannot look at '.*', which it moves": lambda obj, s: obj in upstream([s.target]),
    "moves its own parent": lambda obj, s: obj in upstream([obj.parent]),
    "The driver on Progress reads the motion": _progress_feeds_back,
    "The Target is where the follower is": lambda obj, s: s.orientation == "LOOK_AT",
    "Waypoints orientation needs a path made from objects": lambda obj, s: (
        s.orientation == "WAYPOINTS"
        and not (is_path(s.path) and any(item.object for item in s.path.spline_path.waypoints))
    ),
    "has a scale of zero": _may_be_flat,
    "needs at least two distinct points": _has_no_length,
    "It cannot clear the hill|It cannot start from rest": _timed_by("GRAVITY"),
    "[Aa]rriv|Hold": _timed_by("ARRIVALS"),
    "Ease In and Ease Out take": lambda obj, s: s.ease_in + s.ease_out > 0,
    "The trip takes less than one frame": lambda obj, s: s.repeat != "ONCE",
    "Look Ahead must be shorter": lambda obj, s: (
        s.look_ahead > 0 and s.path.data.splines[s.spline_index].use_cyclic_u
    ),
    "A convoy of .* is longer than its path|Coupled cars .* do not fit": _is_in_a_convoy,
    "Bogies .* do not fit": lambda obj, s: s.bogie_spacing > 0,
    "no ground under or over the path|no length on the ground": lambda obj, s: s.ground is not None,
    "The ground '.*' depends on": lambda obj, s: obj in upstream([s.ground]),
    "The ground '.*' follows a path itself": lambda obj, s: any(
        map(is_follower, upstream([s.ground], lambda each: filter(None, [each.parent])))
    ),
    "The vehicle .* must face along its path": lambda obj, s: (
        is_vehicle(obj) and s.orientation not in ("UPRIGHT", "MIN_TWIST")
    ),
    "must be scaled evenly": _of_any_car(
        lambda obj, s: (
            (is_vehicle(obj) or s.chain or s.cycle) and _may_be_flat(armature_of(obj) or obj, s)
        )
    ),
    "needs the rotation mode XYZ": _of_any_car(
        lambda obj, s: any(each.rotation_mode != "XYZ" for each in filter(is_pivot, obj.children))
    ),
    "changes shape|deforms '.*', so it cannot": lambda obj, s: s.shape == "EVALUATED",
    "A chain or a cycle must face along": lambda obj, s: (
        (s.chain or s.cycle) and s.orientation not in ("UPRIGHT", "MIN_TWIST")
    ),
    "A chain takes no cycle and no bogies": lambda obj, s: s.chain and s.bogie_spacing > 0,
    "has no armature for the bone": lambda obj, s: armature_of(obj) not in present(),
    "moves its own path, Target, ground or parent": lambda obj, s: (
        armature_of(obj) in upstream(filter(None, [s.path, s.target, s.ground, obj.parent]))
    ),
    "follows a path already, through": lambda obj, s: (
        sum(armature_of(each) == armature_of(obj) for each in present()) > 1
    ),
    "has no stride|does not loop": _is_lamed,
    "without its parts": _of_any_car(
        lambda obj, s: is_vehicle(obj) and not any(map(is_pivot, obj.children))
    ),
}


def check_error(obj, afresh_error, edited):
    error = obj.spline_follow.error
    if error.startswith(EDITED):
        keyed = [obj, *filter(is_pivot, obj.children), *filter(None, [armature_of(obj)])]
        assert any(was_edited(each, edited) for each in keyed), f"{obj.name} was not edited"
        return
    assert error == afresh_error, f"{obj.name} shows another error than a bake from nothing"
    tests = [test for pattern, test in CAUSES.items() if re.search(pattern, error)]
    assert tests, f"{obj.name} has an error that the walk does not know: {error}"
    assert tests[0](obj, head_of(obj).spline_follow), f"Not true of {obj.name}: {error}"
