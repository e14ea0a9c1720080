"""Scenes in every state that the sidebar knows, and the parts that each should draw."""

import bpy

from characters import snake, walker
from scenes import add, copying, curve, empties, follow, key, make_path, ops, path_through, select
from terrain import car_parts, flat, vehicle
from window.checks import POINTS, modes
from window.harness import named


def panels(*names):
    return {f"{name}Panel.draw" for name in names}


ALWAYS = panels("Start", "Path", "Follow")
CURVE = ALWAYS | panels("Smoothness", "Markers", "Advanced")
LINES = {"GPUBatch.draw"}
OVERLAY = panels("Overlay") | LINES
PATH = CURVE | OVERLAY | panels("Waypoints", "Waypoint") | {"WaypointList.draw_item"}
FOLLOWER = panels("Timing", "Orientation", "Ground", "Lane", "Keys")
MARKERS = {"MarkerList.draw_item"}
ROAD = panels("Road")
TRAIL = panels("Trail")
MESSAGES = panels("Messages")
VEHICLE = panels("Vehicle")
CHARACTER = panels("Character")
EVERYTHING = PATH | FOLLOWER | MARKERS | CHARACTER | VEHICLE | ROAD | TRAIL | MESSAGES
GUIDES = ("numbers", "arrows", "handles", "comb", "speed", "ticks")


def with_guides(path):
    for name in GUIDES:
        setattr(path.spline_path, f"show_{name}", True)
    return path


def marked(path):
    select(path)
    ops.add_marker(label="TEXT", text="Pit")
    return named("Marker")


def road_on(path):
    select(path)
    ops.road()
    return bpy.context.active_object


# Each state builds a scene, and returns what the sidebar and the viewport should then draw.


def nothing_selected():
    follow(make_path(POINTS))
    select()
    return ALWAYS


def one_loose_object():
    select(add("Loose"))
    return ALWAYS


def loose_objects_beside_a_path():
    make_path(POINTS)
    select(add("One"), add("Other"))
    return ALWAYS


def plain_curve():
    select(curve(POINTS))
    return CURVE


def curve_without_points():
    select(add("Curve", data=bpy.data.curves.new("Curve", "CURVE")))
    return CURVE


def followed_plain_curve():
    follow(curve(POINTS, "BEZIER"))
    select(named("Curve"))
    return CURVE | OVERLAY | FOLLOWER


def follower_of_a_curve_with_two_splines():
    follow(curve(POINTS + 5, "NURBS", into=curve(POINTS)), spline_index=1)
    return CURVE | OVERLAY | FOLLOWER | MESSAGES


def marked_plain_curve():
    marked(curve(POINTS))
    return CURVE | OVERLAY | MARKERS


def path_with_every_detail():
    path = with_guides(make_path(POINTS, closed=True))
    follow(path, tolerance=0.01, bank=0.5, frame_end=400)
    marked(path)
    path.spline_path.integration = modes(path.spline_path, "integration")[-1]
    item = path.spline_path.waypoints[0]
    item.use_width = item.use_tangents = item.use_arrival = True
    return PATH | FOLLOWER | MARKERS


def path_away_from_its_waypoints():
    points = empties(POINTS)
    path_through(points)
    path_through(points).location.x += 3
    return PATH


def waypoint():
    follow(make_path(POINTS))
    select(named("Point.2"))
    return PATH | FOLLOWER


def source_curve():
    path_through([curve(POINTS, "BEZIER")], kind="BEZIER")
    select(named("Curve"))
    return PATH


def road():
    road_on(make_path(POINTS))
    return PATH | ROAD


def road_on_a_plain_curve():
    road_on(curve(POINTS))
    return CURVE | ROAD


def trail():
    follow(make_path(POINTS))
    ops.trail()
    return PATH | FOLLOWER | TRAIL


def trail_whose_follower_is_deleted():
    trail()
    bpy.data.objects.remove(named("Car"))
    return ALWAYS | TRAIL | MESSAGES


def marker():
    select(marked(make_path(POINTS)))
    return PATH | MARKERS


def parked_two_wheeler():
    body, wheels = car_parts()
    vehicle(body, wheels[::2])
    return ALWAYS | VEHICLE


def wheel_of_a_vehicle_on_the_ground():
    follow(make_path(POINTS), vehicle(*car_parts()), ground=flat().name)
    select(named("Wheel Front Left"))
    return PATH | FOLLOWER | VEHICLE


def walking_character():
    follow(make_path(POINTS), walker(), cycle="Walk")
    return PATH | FOLLOWER | CHARACTER


def chain_in_pose_mode():
    follow(make_path(POINTS), snake(), chain=True)
    bpy.ops.object.mode_set(mode="POSE")
    return PATH | FOLLOWER | CHARACTER


def follower_of_a_changing_shape():
    path = make_path(POINTS)
    key(named("Point.1"), "location", f1=POINTS[1], f250=POINTS[1] + 3)
    path.spline_path.play_waypoints = True
    follow(path, shape="EVALUATED", use_radius=True)
    return PATH | FOLLOWER


def follower_with_a_notice():
    car = follow(make_path(POINTS), copying(add("Anchor")))
    assert car.spline_follow.notices
    return PATH | FOLLOWER | MESSAGES


def follower_with_an_error():
    car = follow(with_guides(make_path(POINTS)))
    car.spline_follow.frame_end = -5
    assert car.spline_follow.error
    return PATH | FOLLOWER | MESSAGES


def follower_whose_path_is_deleted():
    follow(make_path(POINTS))
    bpy.data.objects.remove(named("Path"))
    return ALWAYS | FOLLOWER | MESSAGES


def road_whose_path_is_deleted():
    road_on(make_path(POINTS))
    bpy.data.objects.remove(named("Path"))
    return ALWAYS | ROAD | MESSAGES


def path_with_one_waypoint_left():
    path = make_path(POINTS[:2])
    select(named("Point.0"))
    bpy.ops.object.delete()
    select(path)
    assert path.spline_path.error
    return PATH - LINES | MESSAGES


def path_in_edit_mode():
    follow(make_path(POINTS))
    select(named("Path"))
    bpy.ops.object.mode_set(mode="EDIT")
    return PATH | FOLLOWER


def source_curve_in_edit_mode():
    wanted = source_curve()
    bpy.ops.object.mode_set(mode="EDIT")
    return wanted


def followed_plain_curve_in_edit_mode():
    wanted = followed_plain_curve()
    bpy.ops.object.mode_set(mode="EDIT")
    return wanted


STATES = [
    nothing_selected,
    one_loose_object,
    loose_objects_beside_a_path,
    plain_curve,
    curve_without_points,
    followed_plain_curve,
    follower_of_a_curve_with_two_splines,
    marked_plain_curve,
    path_with_every_detail,
    path_away_from_its_waypoints,
    waypoint,
    source_curve,
    road,
    road_on_a_plain_curve,
    trail,
    trail_whose_follower_is_deleted,
    marker,
    parked_two_wheeler,
    wheel_of_a_vehicle_on_the_ground,
    walking_character,
    chain_in_pose_mode,
    follower_of_a_changing_shape,
    follower_with_a_notice,
    follower_with_an_error,
    follower_whose_path_is_deleted,
    road_whose_path_is_deleted,
    path_with_one_waypoint_left,
    path_in_edit_mode,
    source_curve_in_edit_mode,
    followed_plain_curve_in_edit_mode,
]
