"""Build the example scenes: a camera fly-through, a race car, a coaster, and a walker with a snake.

python -P examples/build.py FOLDER [--render]
"""

import sys
from pathlib import Path

import bpy
import spline_paths
from mathutils import Vector

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE))

from creatures import snake, walker  # noqa: E402
from props import add, box, camera, hills, knolls, new_scene, paint, plant_trees, racer, select  # noqa: E402

ops = bpy.ops.spline_paths


def fly_through() -> None:
    """One camera passes through four shots, pausing on the third."""
    for x in range(-2, 3):
        for y in range(-2, 3):
            height = 5 + (7 * x + 13 * y) % 11
            box(
                "House",
                (7, 7, height),
                (0.7, 0.45 + 0.1 * x, 0.4 + 0.1 * y),
                (16 * x, 16 * y, -0.2),
            )
    box("Tower", (3, 3, 32), (0.8, 0.1, 0.1))
    shots = []
    for place, subject, lens in [
        ((-70, -75, 40), (0, 0, 5), 35),
        ((-8, -45, 5), (-6, 0, 10), 20),
        ((30, -26, 24), (0, 0, 14), 28),
        ((40, 45, 50), (0, 0, 20), 60),
    ]:
        shots.append(camera(f"Shot.{len(shots)}", place, lens))
        shots[-1].rotation_euler = (
            (Vector(subject) - Vector(place)).to_track_quat("-Z", "Y").to_euler()
        )
    select(*shots)
    ops.create(kind="M_SPLINE")
    bpy.context.active_object.spline_path.waypoints[2].hold = 24
    bpy.context.scene.camera = camera("Camera")
    select(bpy.context.scene.camera)
    ops.follow(timing="ARRIVALS", orientation="WAYPOINTS", ease_in=1, ease_out=1.5)


def race_car() -> None:
    """A flying lap in the right-hand lane of a road over hills, with a chase camera."""
    land = hills("Hills", centre=(80, 95), reach=360)
    ops.import_points(filepath=str(HERE / "circuit.csv"), kind="M_SPLINE", closed=True)
    circuit = bpy.context.active_object
    ops.drop_waypoints(ground=land.name)
    ops.road(ground=land.name)
    road = paint(bpy.context.active_object, (0.05, 0.05, 0.055))
    plant_trees(land, clear_of=road)
    select(*racer())
    ops.vehicle()
    car = bpy.context.active_object
    bpy.context.scene.frame_end = 2
    ops.follow(
        path=circuit.name,
        ground=road.name,
        timing="CORNERING",
        speed=45,
        lateral_acceleration=12,
        repeat="LOOP",
        side_offset=2,
    )
    ops.extend_scene()
    chase = bpy.context.scene.camera = camera("Chase", (3.6, -5.5, 2.2), 28)
    chase.parent, chase.rotation_euler = car, (1.42, 0, 0.38)


def coaster() -> None:
    """A coupled train drops, loops and banks round a turn, watched from the ground."""
    points = [
        (-62, 0, 34), (-45, 0, 31), (-28, 0, 14), (-12, 0, 3), (2, 0, 2), (11, 1, 10), (3, 2, 19),
        (-5, 3, 10), (4, 4, 2), (25, 5, 3), (45, 14, 8), (45, 36, 10), (22, 44, 6), (-15, 40, 13),
        (-45, 38, 3),
    ]  # fmt: skip
    select(*(add(f"Track.{index}", point) for index, point in enumerate(points)))
    ops.create(kind="M_SPLINE")
    track = bpy.context.active_object
    for index in (10, 11):
        track.spline_path.waypoints[index].roll = -0.9
    ops.road(width=2.2)
    rails = paint(bpy.context.active_object, (0.9, 0.65, 0.05))
    rails.modifiers.new("Thickness", "SOLIDIFY").thickness = 0.3
    cars = [box(f"Car.{index}", (1.6, 2.2, 1.1), (0.05, 0.15, 0.8)) for index in range(5)]
    select(*cars)
    bpy.context.scene.frame_end = 400
    ops.follow(timing="GRAVITY", speed=2, friction=0.01, convoy="COUPLED", spacing=2.6)
    bpy.context.scene.frame_end = cars[0].spline_follow.last_frame
    eye = bpy.context.scene.camera = camera("Camera", (10, -45, 14), 45)
    eye.constraints.new("TRACK_TO").target = cars[2]


def walker_and_snake() -> None:
    """A walker crosses a knoll, and waits on top of it while a snake winds past."""
    land = knolls("Knolls")

    def path_over_land(name: str, points: list[tuple[float, float]]) -> bpy.types.Object:
        select(*(add(f"{name}.{index}", (*point, 2)) for index, point in enumerate(points)))
        ops.create()
        path = bpy.context.active_object
        ops.drop_waypoints(ground=land.name)
        return path

    way = path_over_land("Way", [(-5, 1), (-2.5, 0), (0, 0), (2.5, 1), (5, 0)])
    way.spline_path.waypoints[2].hold = 48
    figure = walker()
    select(figure)
    ops.follow(
        path=way.name,
        ground=land.name,
        cycle="Walk",
        idle="Idle",
        use_holds=True,
        ease_in=0.4,
        ease_out=0.4,
    )
    bends = path_over_land("Bend", [(4 - 0.6 * n, -1.1 + 0.2 * (-1) ** n) for n in range(14)])
    select(snake())
    ops.follow(path=bends.name, ground=land.name, chain=True, height_offset=0.06)
    eye = bpy.context.scene.camera = camera("Camera", (0, -5.5, 1), 35)
    eye.rotation_euler.x = 1.52
    beside = eye.constraints.new("COPY_LOCATION")
    beside.target, beside.use_offset = figure, True


def render(stem: Path) -> None:
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.samples = "CYCLES", 16
    scene.render.resolution_x, scene.render.resolution_y = 400, 250
    for index, share in enumerate((0.05, 0.38, 0.47, 0.7)):
        scene.frame_set(round(share * scene.frame_end))
        scene.render.filepath = f"{stem}_{index}.png"
        bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    spline_paths.register()
    for example in (fly_through, race_car, coaster, walker_and_snake):
        new_scene()
        example()
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{example.__name__}.blend"))
        if "--render" in sys.argv:
            render(folder / example.__name__)
