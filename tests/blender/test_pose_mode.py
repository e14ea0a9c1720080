"""The buttons that are on show for a bone that follows work without leaving Pose Mode."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from scenes import armature, make_path, ops, select


@pytest.fixture
def rig():
    path, rig = make_path([(0, 0, 0), (5, 5, 0), (10, 0, 0)]), armature()
    select(rig)
    ops.follow(path=path.name, bone="Right")
    bpy.ops.object.mode_set(mode="POSE")
    yield rig
    assert (bpy.context.mode, bpy.context.active_object) == ("POSE", rig)
    assert bpy.context.selected_objects == [rig]


def test_add_trail(rig, scene):
    assert ops.trail() == {"FINISHED"}
    scene.frame_set(250)
    line = np.array([point.co[:3] for point in scene.objects["Trail"].data.splines[0].points])
    assert_allclose(line[[0, -1]], [(0, 0, 0), rig.pose.bones["Right"].head], atol=1e-3)


def test_add_road(rig, scene):
    assert ops.road() == {"FINISHED"}
    assert [bool(obj.data.polygons) for obj in scene.objects if obj.type == "MESH"] == [True]


def test_export_path(rig, tmp_path):
    assert ops.export_path(filepath=str(tmp_path / "a.json")) == {"FINISHED"}
    assert '"waypoints"' in (tmp_path / "a.json").read_text()
