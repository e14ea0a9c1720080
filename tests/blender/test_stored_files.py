"""An untidy file saved by format version 1 opens unchanged, and is live from there."""

import bpy
import pytest
from numpy.testing import assert_allclose

from cases import ROOT
from scenes import (
    action_curves,
    fcurves,
    keys_of,
    on_path,
    ops,
    positions,
    reopen,
    select,
    update,
    waypoints,
)


@pytest.fixture(params=["4.2", "4.5"])
def objects(request):
    if request.param == "4.5" and bpy.app.version < (4, 5, 0):
        pytest.skip("Blender does not read the actions of later versions")
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / f"tests/fixtures/studio_v1_{request.param}.blend"))
    return bpy.data.objects


def all_keys():
    return {action.name: keys_of(action_curves(action)) for action in bpy.data.actions}


def errors():
    followers = (obj for obj in bpy.data.objects if obj.is_property_set("spline_follow"))
    return {obj.name: obj.spline_follow.error for obj in followers if obj.spline_follow.error}


def look_at_everything():
    for obj in bpy.data.objects:
        obj.update_tag()
    update()


def test_opening_looking_and_saving_again_change_no_key(objects, tmp_path):
    before = all_keys()
    look_at_everything()
    bpy.context.scene.frame_set(3)
    look_at_everything()
    reopen(tmp_path / "again.blend")
    look_at_everything()
    assert all_keys() == before
    assert errors() == {}


def test_the_first_edit_rebakes_and_spares_what_was_edited_or_paused(objects):
    spared = {name: keys_of(fcurves(objects[name])) for name in ("Edited", "Paused")}
    waypoints(objects["Path"])[0].location.z += 3
    update()
    for name in ("Watcher", "Spotter", "Keyed", "Timed", "Tied"):
        assert on_path(objects[name], objects["Path"], [1, 9, 40]), name
    assert {name: keys_of(fcurves(objects[name])) for name in spared} == spared
    assert "edited by hand" in errors()["Edited"]


def test_stop_gives_back_the_earlier_keys(objects):
    keyed = objects["Keyed"]
    select(keyed)
    ops.stop_following()
    assert keyed.animation_data.action.name == "KeyedAction"
    assert_allclose(positions(keyed, [1, 30]), [(0, 0, 7), (5, 5, 7)])


def test_an_edit_that_version_1_could_not_see_survives_stop(objects):
    keyed = objects["Keyed"]
    fcurves(keyed, "scale")[0].keyframe_points[0].easing = "EASE_OUT"
    for slot in getattr(bpy.data.actions["KeyedAction"], "slots", ()):
        slot.name_display = "Renamed"
    select(keyed)
    ops.stop_following()
    assert fcurves(keyed, "scale")[0].keyframe_points[0].easing == "EASE_OUT"
    assert_allclose(positions(keyed, [30]), [(5, 5, 7)])


def test_the_road_keeps_what_was_added_to_it_until_its_path_changes(objects):
    objects["Road"].data.uv_layers.new(name="Lightmap")
    look_at_everything()
    assert "Lightmap" in objects["Road"].data.uv_layers
