"""What has been released keeps working: public names, stored files, the manual, the package."""

import inspect
import json
import runpy
import sys
import zipfile
from importlib import import_module

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import figures
from cases import ROOT, manual_code
from scenes import add, drive, matrices, on_path, ops, positions, select, shape, update, waypoints

FIXTURES = ROOT / "tests" / "fixtures"
RESULTS = {
    "error", "notices", "version", "length", "duration", "mean_speed", "last_frame", "key_count",
    "rotation_key_count", "location_error", "angle_error",
}  # fmt: skip
NEWER_POINTERS = ("ground", "cycle", "idle", "armature", "bone_record")


def python_names(extension):
    for package in ("math", "formats"):
        module = import_module(f"{extension.__name__}.{package}")
        for name in module.__all__:
            thing = getattr(module, name)
            members = {name: thing}
            if inspect.isclass(thing):
                members |= {
                    f"{name}.{key}": getattr(thing, key) for key in vars(thing) if key[0] != "_"
                }
            for label, member in members.items():
                yield f"{package}.{label}"
                if callable(member) and name != "PathError":
                    for index, each in enumerate(inspect.signature(member).parameters.values()):
                        place = "*" if each.kind == each.KEYWORD_ONLY else index
                        default = "" if each.default is each.empty else f"={each.default}"
                        yield f"{package}.{label}({place}: {each.name}{default})"


def rna_names(prefix, struct, also=()):
    for each in struct.properties:
        name = f"{prefix}.{each.identifier}"
        if each.identifier in ("rna_type", "name") or (
            each.is_hidden and each.identifier not in also
        ):
            continue
        default = getattr(each, "default", "")
        yield f"{name} {each.type} {f'{default:.6g}' if each.type == 'FLOAT' else default}".strip()
        if each.type == "ENUM":
            yield from (f"{name}:{item.identifier} {item.value}" for item in each.enum_items)
        elif each.type == "COLLECTION":
            yield from rna_names(f"{name}[]", each.fixed_type)


def public_names(extension):
    names = list(python_names(extension))
    for name in dir(ops):
        names += [
            f"ops.{name}",
            *rna_names(f"ops.{name}", getattr(ops, name).get_rna_type(), ("filepath", "follower")),
        ]
    for name in ("spline_path", "spline_follow", "spline_road", "spline_trail"):
        names += rna_names(name, bpy.types.Object.bl_rna.properties[name].fixed_type, RESULTS)
    names += rna_names(
        "spline_vehicle", bpy.types.Object.bl_rna.properties["spline_vehicle"].fixed_type
    )
    parser = import_module(f"{extension.__name__}.cli.arguments").parser("")
    bake = parser._subparsers._group_actions[0].choices["bake"]
    return names + [f"cli {flag}" for action in bake._actions for flag in action.option_strings]


def test_the_public_names_are_the_pinned_ones(extension):
    pinned, found = (
        set((ROOT / "tests" / "public_names.txt").read_text().splitlines()),
        set(public_names(extension)),
    )
    assert not pinned - found, "These were released, and must stay"
    assert not found - pinned, "If these are meant to be public for good, add them to the list"


def test_the_manual_names_every_operator_and_setting():
    manual = (ROOT / "docs" / "scripting.md").read_text("utf-8")
    for line in (ROOT / "tests" / "public_names.txt").read_text().splitlines():
        if line.startswith(("ops.", "spline_")) and ":" not in line:
            assert f"`{line.split()[0].split('.')[-1]}`" in manual, line


def test_every_operator_has_undo_and_everything_a_tooltip(extension):
    for name in dir(ops):
        operator = getattr(ops, name)
        assert {"REGISTER", "UNDO"} <= operator.bl_options
        struct = operator.get_rna_type()
        assert all(
            each.description
            for each in (struct, *struct.properties)
            if not getattr(each, "is_hidden", False)
        )


def stored_values(settings):
    """Every property that a file has set, hidden ones too."""
    found = {}
    for each in settings.bl_rna.properties:
        if each.identifier in NEWER_POINTERS and not settings.is_property_set(each.identifier):
            continue  # Reading it would store it.
        value = getattr(settings, each.identifier)
        if each.identifier in (
            "rna_type",
            "active_waypoint",
            "ground_name",
        ) or not settings.is_property_set(each.identifier):
            continue
        if each.type == "COLLECTION":
            value = [stored_values(item) for item in value]
        elif each.type == "POINTER":
            value = (
                stored_values(value)
                if isinstance(value, bpy.types.PropertyGroup)
                else value and value.name
            )
        found[each.identifier] = list(value) if getattr(each, "is_array", False) else value
    return {name: value for name, value in found.items() if value not in ({}, [])}


def stored_settings():
    return {
        f"{obj.name}.{name}": stored_values(getattr(obj, name))
        for obj in bpy.data.objects
        for name in ("spline_path", "spline_follow", "spline_road")
        if obj.is_property_set(name) and getattr(obj, name).version
    }


def test_a_version_1_file_from_blender_4_2_opens_whole_and_can_be_edited():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene_v1.blend"))
    objects = bpy.data.objects
    for obj in objects:
        obj.update_tag()
    update()
    assert stored_settings() == json.loads((FIXTURES / "scene_v1_settings.json").read_text())

    path, car, road = objects["Path"], objects["Car"], objects["Road"]
    before = road.data.vertices[0].co.z
    waypoints(path)[0].location.z += 2
    update()
    assert not any(objects[name].spline_follow.error for name in ("Car", "Trailer", "Eye"))
    assert on_path(objects["Eye"], path, [1, 20, 40])
    assert road.data.vertices[0].co.z > before + 1.5
    select(car, objects["Eye"])
    ops.stop_following()
    assert car.animation_data.action.name == "CarAction"
    assert_allclose(positions(car, [1, 30]), [(0, 0, 7), (5, 5, 5)])
    assert objects["Eye"].data.animation_data is None


def test_a_version_1_json_file_imports_whole():
    ops.import_path(filepath=str(FIXTURES / "path_v1.json"))
    settings = bpy.context.active_object.spline_path
    length = shape(bpy.context.active_object).length
    assert length == pytest.approx(figures.CLOSED_CATMULL_ROM.length, abs=2e-5)
    second, last = settings.waypoints[1], settings.waypoints[7]
    found = second.roll, second.width_left, second.logical_length, second.arrival_frame, second.hold
    # The file's own values. It has Unity's sense of roll, and times of 0.5 s and 0.25 s.
    assert found == pytest.approx((0.25, 3, 7, 13, 6))
    assert (last.object.data.lens, settings.markers[0].text) == (28, "pit")


def test_the_manuals_examples_run():
    names = {}
    exec(manual_code("scripting.md")[0], names)
    car = names["car"]
    assert car.spline_follow.duration == pytest.approx(shape(names["path"]).length / 10 + 0.5)
    car.spline_follow.bake_properties, wheel = True, add("Wheel")
    drive(wheel, "rotation_euler", 0, "-var / 0.4", car, '["path_distance"]')
    bpy.context.scene.frame_set(37)
    assert wheel.rotation_euler.x == pytest.approx(-10 / 0.4)


@pytest.mark.parametrize("name", ["fly_through", "race_car", "coaster", "walker_and_snake"])
def test_the_example_scenes_build(extension, monkeypatch, name):
    monkeypatch.setitem(sys.modules, "spline_paths", extension)
    examples = runpy.run_path(str(ROOT / "examples" / "build.py"))
    examples["new_scene"]()
    examples[name]()
    followers = [obj.spline_follow for obj in bpy.data.objects if obj.spline_follow.version]
    assert followers
    assert not any(each.error or each.notices for each in followers)
    assert np.ptp(matrices(bpy.context.scene.camera, [1, 100]), axis=0).max() > 0.1


def test_the_zip_holds_the_product_and_nothing_else():
    with zipfile.ZipFile(ROOT / "dist" / "spline_paths.zip") as archive:
        names = {name for name in archive.namelist() if not name.endswith("/")}
    folders = ("cli", "formats", "math", "operators", "scene", "translations", "ui")
    source = {
        file.relative_to(ROOT).as_posix()
        for folder in folders
        for file in (ROOT / folder).rglob("*")
        if file.suffix in {".py", ".toml"}
    }
    assert names == source | {"__init__.py", "blender_manifest.toml", "LICENSE"}
