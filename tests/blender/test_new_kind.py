"""The architecture page's example is a whole kind of follower."""

from importlib import import_module

import bpy
import pytest

from cases import line, manual_code
from scenes import add, fcurves, follow, make_path, ops, update, waypoints


@pytest.fixture
def with_lights(extension, monkeypatch):
    table, names = import_module(f"{extension.__name__}.scene.kinds.table"), {}
    for module in ("scene.kinds.camera", "scene.following.bakes"):
        names |= vars(import_module(f"{extension.__name__}.{module}"))
    exec(next(code for code in manual_code("architecture.md") if "class Light" in code), names)
    monkeypatch.setattr(table, "KINDS", (names["Light"], *table.KINDS))


def test_a_new_kind_is_baked_kept_live_and_stopped(with_lights, scene):
    lamp, path = add("Lamp", data=bpy.data.lights.new("Lamp", "POINT")), make_path(line(0, 10))
    lamp.data.energy = 7
    follow(path, lamp, frame_start=1, frame_end=25)
    assert fcurves(lamp.data, "energy")[0].evaluate(12) == pytest.approx(1000)
    waypoints(path)[1].location.x = 20
    update()
    assert fcurves(lamp.data, "energy")[0].evaluate(12) == pytest.approx(2000)
    ops.stop_following()
    assert (lamp.data.energy, lamp.data.animation_data) == (7, None)
