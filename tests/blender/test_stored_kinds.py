"""A file of release 1.1 with every kind of follower opens unchanged, is live, and stops."""

import bpy
import pytest

import stored_files
from cases import ROOT
from scenes import action_curves, fcurves, keys_of, ops, reopen, select, update


@pytest.fixture(params=["4.2", "4.5"])
def file(request):
    if request.param == "4.5" and bpy.app.version < (4, 5, 0):
        pytest.skip("Blender does not read the actions of later versions")
    return str(ROOT / f"tests/fixtures/cast_v1_{request.param}.blend")


@pytest.fixture
def objects(file):
    bpy.ops.wm.open_mainfile(filepath=file)
    return bpy.data.objects


def all_keys():
    return {action.name: keys_of(action_curves(action)) for action in bpy.data.actions}


def test_opening_and_looking_change_no_key(objects, tmp_path):
    before = all_keys()
    for obj in objects:
        obj.update_tag()
    update()
    reopen(tmp_path / "again.blend")
    assert (all_keys(), stored_files.errors()) == (before, {})


@pytest.mark.parametrize("is_edited", [False, True])
def test_every_follower_stops_rightly(objects, is_edited):
    if is_edited:
        assert (stored_files.move_every_path(), stored_files.errors()) == (set(), {})
    stored_files.stop_all()
    stored_files.check_stopped_cast()


def test_appended_followers_stop_rightly(file, scene):
    with bpy.data.libraries.load(file) as (source, appended):
        appended.objects = source.objects
    for obj in appended.objects:
        scene.collection.objects.link(obj)
    stored_files.stop_all()
    stored_files.check_stopped_cast()


def test_a_hand_edit_of_a_bones_keys_is_seen(objects):
    fcurves(objects["Rig"], 'pose.bones["Left"].location')[0].keyframe_points[3].co.y = 99
    assert stored_files.move_every_path() == {"Rig: Left"}
    assert "edited by hand" in stored_files.errors()["Rig: Left"]


def test_a_deleted_target_leaves_the_file(objects, tmp_path):
    select(objects["Aim"])
    bpy.ops.object.delete()
    update()
    assert "Aim" not in reopen(tmp_path / "again.blend")


def test_keep_keys_leaves_the_earlier_keys_in_the_file(objects, tmp_path):
    ops.keep_keys(follower="Rig: Left")
    reopen(tmp_path / "again.blend")
    left = [
        each for each in action_curves(bpy.data.actions["Rig Earlier"]) if "Left" in each.data_path
    ]
    assert [point.co.y for point in left[2].keyframe_points] == [1, 7]
