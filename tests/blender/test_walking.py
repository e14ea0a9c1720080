"""Walk cycles. The limits on skating for the two public models are those that we promise."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import angles, data_file
from characters import bone_matrices, skate, snake, walker
from scenes import (
    action_curves,
    curve,
    follow,
    key,
    keys_of,
    make_path,
    ops,
    refused,
    select,
    snapshot,
    update,
)
from terrain import circle, hills, sheet

BENDS = [(0, 0, 0), (3, 1, 0), (4, 4, 0), (1, 6, 0), (2, 9, 0)]
FRAMES = range(1, 251)
FEET = ("a3", "b3")


def imported(name):
    bpy.ops.import_scene.gltf(filepath=str(data_file(f"models/{name}.glb")))
    rig = bpy.context.active_object
    for action in bpy.data.actions:  # Before 4.4, the importer adds the object's name.
        action.name = action.name.removesuffix(f"_{rig.name}")
    return rig


def knees(rig, bones, frames):
    hip, knee, ankle = bone_matrices(rig, bones, frames)[..., :3, 3]
    return angles(knee - hip, ankle - knee), np.linalg.norm([knee - hip, ankle - knee], axis=-1)


@pytest.mark.parametrize("ik", [False, True])
@pytest.mark.parametrize("travel", [0, 1.6])
def test_feet_stay_planted_in_turns(ik, travel):
    rig, path = walker(ik, travel), make_path(BENDS)
    action = bpy.data.actions["Walk"]
    before, keys = snapshot(), keys_of(action_curves(action))
    follow(path, rig, cycle="Walk", plant_feet=False)
    loose = skate(rig, FEET, FRAMES)
    rig.spline_follow.plant_feet = True
    assert skate(rig, FEET, FRAMES) < 0.02 < 0.15 < loose
    assert rig.spline_follow.found_feet == ("a goal, b goal" if ik else "a3, b3")
    # In place, a planted foot goes back at 0.6π sin(phase) a cycle. The stride that skates least
    # is the median of that, at a phase of 45°.
    stride = travel or 0.6 * np.pi * np.sin(np.pi / 4)
    assert rig.spline_follow.used_stride == pytest.approx(stride, rel=0.01 if travel else 0.02)
    assert keys_of(action_curves(action)) == keys
    ops.stop_following()
    assert snapshot() == before


def test_a_scaled_and_turned_rig_walks_by_its_root_bone():
    rig = walker(ik=True, last=24)
    rig.scale, rig.location, rig.rotation_euler = (0.5,) * 3, (4, 4, 4), (0, 0, 2)
    follow(make_path(BENDS), rig, cycle="Walk", bone="root")
    assert skate(rig, FEET, FRAMES) < 0.02
    assert_allclose(
        bone_matrices(rig, ["root"], (1, 250))[0, :, :3, 3], [BENDS[0], BENDS[-1]], atol=1e-4
    )
    ops.stop_following()
    assert rig.animation_data.action.name == "Walk" and len(bpy.data.actions) == 1


def test_a_lap_takes_whole_strides():
    rig = follow(circle(2), walker(), cycle="Walk", repeat="LOOP", frame_end=100)
    strides = rig.spline_follow.length / rig.spline_follow.used_stride
    assert strides == pytest.approx(round(strides), abs=1e-4)
    found = bone_matrices(rig, FEET, (7, 107))
    assert_allclose(found[:, 0], found[:, 1], atol=1e-4)


def test_editing_the_cycle_or_the_feet_rebakes():
    rig = follow(make_path(BENDS), walker(ik=True), cycle="Walk")
    stride = rig.spline_follow.used_stride
    for each in action_curves(bpy.data.actions["Walk"]):
        for point in each.keyframe_points if "goal" in each.data_path else ():
            point.co_ui.y *= 0.5
        each.update()
    bpy.data.actions["Walk"].update_tag()
    update()
    assert rig.spline_follow.used_stride == pytest.approx(stride / 2, rel=0.02)
    rig.spline_follow.feet = "b3"
    assert rig.spline_follow.found_feet == "b goal"
    rig.spline_follow.feet = "b3, pelvis"
    assert "'pelvis' is no foot" in rig.spline_follow.error


def test_unfit_actions_are_refused():
    rig, other, path = walker(), snake(), curve([(0, 0, 0), (9, 0, 0)])
    key(other.pose.bones["B1"], "scale", f1=(1, 1, 1), f9=(2, 2, 2))
    other.animation_data.action.name = "Swell"
    for name, end in (("Fall", (1, 1, 0, 0)), ("Nod", (1, 0, 0, 0))):
        rig.animation_data.action = None
        key(
            rig.pose.bones["pelvis"],
            "rotation_quaternion",
            f1=(1, 0, 0, 0),
            f9=(1, 0, 0.02, 0),
            f30=end,
        )
        rig.animation_data.action.name = name
    select(rig)
    for name, cause in {
        "Fall": "does not loop",
        "Nod": "has no stride",
        "Swell": "for another rig",
        "Gone": "no action named",
    }.items():
        refused(cause, ops.follow, path=path.name, cycle=name)
    refused("walks along -Y", ops.follow, path=path.name, cycle="Walk", forward_axis="X")


def test_the_knight_walks_over_hills_stops_and_walks_on():
    rig, path = imported("Knight"), make_path(BENDS)
    follow(path, rig, cycle="Walking_A")
    assert rig.spline_follow.found_feet == "foot.l, foot.r"
    # Measured by playing the bare action in Blender: in the lowest tenth of their lift, the toes go
    # back at a mean of 0.82 to 0.86 a cycle, as it is sampled. They slip, so no stride is exact.
    assert rig.spline_follow.used_stride == pytest.approx(0.83, rel=0.1)
    for feet in (("foot.l", "foot.r"), ("toes.l", "toes.r")):
        assert skate(rig, feet, FRAMES) < 0.05

    path.spline_path.waypoints[2].hold = 60
    follow(
        path,
        rig,
        cycle="Walking_A",
        idle="Idle",
        use_holds=True,
        ease_in=0.4,
        ease_out=0.4,
        ground=sheet().name,
        frame_end=400,
    )
    frames = range(1, 401)
    assert skate(rig, ("foot.l", "foot.r"), frames, floor=hills) < 0.05
    toes = bone_matrices(rig, ["toes.l"], frames)[0, :, :3, 3]
    assert 0 < (toes[:, 2] - hills(*toes.T[:2])).min() < 0.03
    bends, lengths = knees(rig, ("upperleg.l", "lowerleg.l", "foot.l"), frames)
    assert np.ptp(lengths, axis=1).max() < 1e-3
    rig.spline_follow.plant_feet = False  # A knee is no more sudden than in the action itself.
    own = knees(rig, ("upperleg.l", "lowerleg.l", "foot.l"), frames)[0]
    assert np.abs(np.diff(bends)).max() < np.abs(np.diff(own)).max()


def test_the_fox_walks_on_four_feet():
    rig = follow(make_path(np.multiply(BENDS, 100)), imported("Fox"), cycle="Walk")
    feet = ("b_LeftHand_011", "b_RightHand_08", "b_LeftFoot02_018", "b_RightFoot02_022")
    assert len(rig.spline_follow.found_feet.split(",")) == 4
    assert skate(rig, feet, FRAMES) < 0.1


def test_a_renamed_foot_stays_planted():
    path = make_path(BENDS)
    rig = follow(path, walker(), cycle="Walk")
    count = len(action_curves(bpy.data.actions["Walk"]))
    rig.data.bones["a3"].name = "Z"
    path.spline_path.waypoints[1].object.location.x += 1
    update()
    assert not rig.spline_follow.error and skate(rig, ("Z", "b3"), FRAMES) < 0.02
    ops.stop_following()
    assert len(action_curves(rig.animation_data.action)) == count and len(bpy.data.actions) == 1


@pytest.mark.parametrize("bone", ["", "root"])
@pytest.mark.parametrize("plays_cycle", [True, False])
def test_only_an_action_other_than_the_cycle_counts_as_keys_of_its_own(bone, plays_cycle):
    rig, path = walker(), make_path(BENDS)
    assert rig.animation_data.action.name == "Walk"
    follow(
        path, rig, bone=bone, cycle="Walk" if plays_cycle else bpy.data.actions["Walk"].copy().name
    )
    said = "".join(obj.spline_follow.notices for obj in bpy.data.objects)
    assert ("had keys of its own" in said) != plays_cycle
    ops.stop_following()
    assert rig.animation_data.action.name == "Walk"
