"""Panels, lists, menus, handles and the viewport overlay. Drawing them never writes data."""

import bpy

from . import (
    buttons,
    character_panels,
    draw_tool,
    follow_panels,
    gizmos,
    ground_panels,
    insertion,
    keymaps,
    menus,
    overlay,
    path_panels,
    start_panels,
    timeline,
    trail_panel,
    waypoint_panels,
)

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (
        buttons.AddSettings,
        buttons.ChooseFollower,
        buttons.UseChannel,
        insertion.InsertAtMouse,
        draw_tool.DrawWithTool,
        gizmos.WaypointGizmo,
        gizmos.WaypointGizmos,
        timeline.ArrivalGizmo,
        timeline.ArrivalGizmos,
        menus.WaypointMenu,
        menus.ObjectMenu,
        follow_panels.FollowerMenu,
        waypoint_panels.WaypointList,
        path_panels.MarkerList,
        # Panels, from the top down. Those that come and go are last.
        start_panels.StartPanel,
        follow_panels.FollowPanel,
        follow_panels.TimingPanel,
        follow_panels.OrientationPanel,
        follow_panels.LanePanel,
        ground_panels.GroundPanel,
        follow_panels.KeysPanel,
        character_panels.CharacterPanel,
        waypoint_panels.WaypointsPanel,
        waypoint_panels.WaypointPanel,
        path_panels.PathPanel,
        path_panels.SmoothnessPanel,
        path_panels.MarkersPanel,
        path_panels.OverlayPanel,
        path_panels.AdvancedPanel,
        path_panels.RoadPanel,
        trail_panel.TrailPanel,
        ground_panels.VehiclePanel,
        start_panels.MessagesPanel,
    )
)


def register() -> None:
    _register_classes()
    menus.register()
    overlay.register()
    timeline.register()
    draw_tool.register()
    keymaps.register()


def unregister() -> None:
    keymaps.unregister()
    draw_tool.unregister()
    timeline.unregister()
    overlay.unregister()
    menus.unregister()
    _unregister_classes()
