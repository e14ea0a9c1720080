"""A value that the user has changed, and not yet keyed, outlives a bake."""

import pytest

from cases import line
from movers import mover, posed_rig, watching
from scenes import add, copying, follow, key, make_path, ops, push_down, update, waypoints

pytestmark = pytest.mark.usefixtures("short_scene")


def test_an_unkeyed_move_of_another_object_stays():
    path, other = make_path(), mover("Other")
    watching(copying(mover()), path)
    other.location.x = 7
    update()
    waypoints(path)[1].location.z = 3
    update()
    ops.bake()
    assert other.location.x == other.matrix_world.translation.x == 7


@pytest.mark.parametrize("in_strip", [False, True])
@pytest.mark.parametrize("action", ["edit", "bake", "stop_following", "setting"])
def test_a_followers_own_unkeyed_pose_stays(action, in_strip):
    path, rig = make_path(), posed_rig()
    key(rig, "scale", f1=(1, 1, 1))
    if in_strip:
        push_down(rig)
    follow(path, rig)
    rig.pose.bones[0].location.x, rig.scale.z = 7, 3
    update()
    if action == "edit":
        waypoints(path)[0].location.z = 3
    elif action == "setting":
        rig.spline_follow.height_offset = 3
    else:
        getattr(ops, action)()
    update()
    assert (rig.pose.bones[0].location.x, rig.scale.z) == (7, 3)
    assert rig.matrix_world.to_scale().z == pytest.approx(3)
    if action in ("edit", "setting"):
        assert rig.location.z == pytest.approx(3, abs=0.05)


def test_a_setting_changed_beside_a_pending_move_loses_neither():
    first, second = make_path(), make_path(line(0, 9))
    scaled, car = add("Scaled"), follow(second)
    key(scaled, "scale", f1=(1, 1, 1))
    follow(first, scaled).scale.x = 2
    update()
    waypoints(second)[0].location.z = 5
    scaled.spline_follow.reverse = True
    update()
    assert (scaled.scale.x, car.location.z) == (2, 5)
