"""Setting up new objects, and clearing references to deleted ones.

Blender's Delete only takes an object out of its scenes while one of our settings points to it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import bpy
from bpy.types import Object
from mathutils import Matrix

from ..blender import compat, curves, dependencies, object_motion
from ..blender.data_blocks import is_local
from ..blender.rna import plain_values, store
from ..blender.transforms import Transforms
from ..following import convoys, trails
from ..keys import writer
from ..kinds import table
from ..paths import attachment
from ..settings import links
from ..settings.access import (
    follow_settings,
    has_path_settings,
    is_follower,
    is_path,
    is_road,
    is_trail,
    path_settings,
    pointer,
    road_settings,
)
from . import upgrades

_POINTERS = (
    ("spline_path", "source"),
    ("spline_follow", "path"),
    ("spline_follow", "target"),
    ("spline_follow", "ground"),
    ("spline_follow", "armature"),
    ("spline_road", "path"),
    ("spline_road", "ground"),
    ("spline_trail", "follower"),
)

# Called with the holder and the returned object. It keeps plain values only, which survive undo.
_Repair = Callable[[Object, Object], None]


class ReferenceCleaner:
    """Clears references to deleted objects, and restores them if the objects return.

    Undo does not do that for us: see "Undo" in docs/architecture.md.
    """

    def __init__(self, ours: Sequence[Object] = ()) -> None:
        # The uids of our objects that are not new to this file.
        self.known = {obj.session_uid for obj in ours}
        # The uids that they pointed to last time. A holder may be deleted along with what it holds.
        self._referenced_uids = _referenced_uids(ours)
        # (uid of the holder, uid of the deleted object, what reconnects the two)
        self._repairs: list[tuple[int, int, _Repair]] = []

    def clean(self, ours: list[Object], present: set[Object], late: bool) -> None:
        new = [obj for obj in ours if obj.session_uid not in self.known and is_local(obj)]
        upgrades.upgrade(new)
        for obj in new:
            _link_dependencies(obj, present)
            _make_single_user(obj)
        self.known.update(obj.session_uid for obj in ours)
        if self._repairs:
            self._run_repairs({obj.session_uid: obj for obj in present})
        if held := self._deleted_but_referenced(ours, present):
            self._unparent(held, present)
            self._clear_targets({obj for obj in held if not obj.users_collection}, present)
        for head, behind in links.convoys(ours).items():
            if head not in present:
                cars = [car for car in behind if is_local(car)]
                for car in cars:
                    self._record_repair(
                        car, head, partial(_rejoin_convoy, follow_settings(car).rank)
                    )
                convoys.hand_over(head, cars, late)
        for obj in filter(is_local, ours):
            for group, name in _POINTERS:
                is_set = obj.is_property_set(group)
                other = pointer(getattr(obj, group), name, Object) if is_set else None
                if other and other not in present:
                    self._record_repair(obj, other, partial(_restore_pointer, group, name))
                    setattr(getattr(obj, group), name, None)
            if has_path_settings(obj):
                self._remove_deleted_items(obj, "markers", present)
                if not path_settings(obj).source_splines:
                    self._remove_deleted_items(obj, "waypoints", present)
            _avoid_path_animation(obj)
        self._referenced_uids = _referenced_uids(ours)

    def _deleted_but_referenced(self, ours: list[Object], present: set[Object]) -> set[Object]:
        """The objects that only our pointers kept from being deleted outright."""
        gone = [obj for obj in bpy.data.objects if obj not in present]
        holders = ours + list(filter(links.is_ours, gone)) if gone else []
        uids = self._referenced_uids | _referenced_uids(holders)
        return {obj for obj in gone if obj.session_uid in uids}

    def _record_repair(self, holder: Object, deleted: Object, repair: _Repair) -> None:
        self._repairs.append((holder.session_uid, deleted.session_uid, repair))

    def _run_repairs(self, present: dict[int, Object]) -> None:
        for holder, deleted, repair in reversed(self._repairs):
            if holder in present and deleted in present:
                repair(present[holder], present[deleted])
        self._repairs = [entry for entry in self._repairs if entry[1] not in present]

    def _unparent(self, held: set[Object], present: set[Object]) -> None:
        for child in present:
            carrier = attachment.attached_to(child)
            if carrier is None or carrier not in held or not is_local(child):
                continue
            was_child = child.parent is not None
            place, basis = Transforms.now().matrix(child), child.matrix_basis.copy()
            self._record_repair(
                child, carrier, partial(_reattach, was_child, attachment.detach(child), basis)
            )
            child.matrix_basis = Matrix(place.tolist())

    def _clear_targets(self, deleted: set[Object], present: set[Object]) -> None:
        """Clear constraint, modifier and driver targets, which would otherwise keep acting."""
        for obj in filter(is_local, present):
            for key, (struct, name) in dependencies.pointers_of(obj).items():
                if getattr(struct, name) in deleted:
                    self._record_repair(obj, getattr(struct, name), partial(_restore_target, key))
                    setattr(struct, name, None)
                    obj.update_tag()

    def _remove_deleted_items(self, curve: Object, name: str, present: set[Object]) -> None:
        items = getattr(path_settings(curve), name)
        for index in reversed([i for i, item in enumerate(items) if item.object not in present]):
            item = items[index]
            if item.object:
                values = {
                    k: v[:] if hasattr(v, "__len__") else v for k, v in plain_values(item).items()
                }
                self._record_repair(
                    curve, item.object, partial(_reinsert_item, name, index, values)
                )
            items.remove(index)


def _referenced_uids(holders: Iterable[Object]) -> set[int]:
    return {each.session_uid for obj in holders for each in links.references(obj)}


def _restore_target(key: tuple[str | int, ...], holder: Object, obj: Object) -> None:
    setting = dependencies.pointers_of(holder).get(key)
    if setting and getattr(*setting) is None:
        setattr(*setting, obj)
        holder.update_tag()


def _restore_pointer(group: str, name: str, holder: Object, obj: Object) -> None:
    if getattr(getattr(holder, group), name) is None:
        setattr(getattr(holder, group), name, obj)


def _rejoin_convoy(rank: int, car: Object, head: Object) -> None:
    if is_follower(car) and is_follower(head):
        store(follow_settings(car), leader=head, rank=rank)


def _reattach(
    was_child: bool, inverse: Matrix, basis: Matrix, child: Object, carrier: Object
) -> None:
    if attachment.attached_to(child) is not None or child in object_motion.self_and_ancestors(
        carrier
    ):
        return
    if was_child:
        child.parent, child.matrix_parent_inverse = carrier, inverse
    else:
        attachment.attach(child, carrier, inverse)
    child.matrix_basis = basis


def _reinsert_item(
    name: str, index: int, values: dict[str, object], curve: Object, obj: Object
) -> None:
    items = getattr(path_settings(curve), name)
    if all(item.object != obj for item in items):
        store(items.add(), object=obj, **values)
        items.move(len(items) - 1, min(index, len(items) - 1))


def _link_dependencies(obj: Object, present: set[Object]) -> None:
    """Link an object's dependencies, which appending by script leaves in no collection."""
    missing = [
        each for each in dependencies.reachable([obj], _direct_dependencies) if each not in present
    ]
    home = next(filter(is_local, obj.users_collection), None) if missing else None
    if home:
        for each in missing:
            home.objects.link(each)
            present.add(each)


def _make_single_user(obj: Object) -> None:
    """Give a linked duplicate its own copy of the data that we rewrite."""
    if is_path(obj) or is_road(obj):
        curves.make_single(obj)
    if is_trail(obj):
        trails.make_single(obj)
    for claim in table.claims_of(obj) if is_follower(obj) else ():
        if not compat.is_tweaking(claim.owner):
            writer.make_single(claim)


def _avoid_path_animation(obj: Object) -> None:
    """Keep our roads and markers in place when their curve starts to slide its children."""
    if is_road(obj) and (curve := road_settings(obj).path):
        attachment.avoid_path_animation(obj, curve)
    for marker in links.markers_of(obj):
        if marker.object.type == "EMPTY":
            attachment.avoid_path_animation(marker.object, obj)


def _direct_dependencies(obj: Object) -> list[Object]:
    moving = (part.owner for part in dependencies.inputs(dependencies.Part(obj)))
    return [*links.references(obj), *(each for each in moving if isinstance(each, Object))]
