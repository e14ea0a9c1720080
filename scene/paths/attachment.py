"""Making a road or a marker move with its curve.

That is by parenting, until the curve's Path Animation is on: Blender then slides its children
along it. A Follow Path, Clamp To or Spline IK constraint switches that on, at any time.
"""

from __future__ import annotations

from typing import cast

from bpy.types import ChildOfConstraint, Object
from mathutils import Matrix

from ..blender import object_motion
from ..blender.data_blocks import is_local

_CONSTRAINT = "Carried by Path"


def attach(obj: Object, curve: Object, inverse: Matrix) -> None:
    """Make the object move with the curve. `inverse` acts as the parent inverse matrix."""
    if not object_motion.has_path_animation(curve):
        obj.parent, obj.matrix_parent_inverse = curve, inverse
        return
    obj.parent = None
    constraint = cast(ChildOfConstraint, obj.constraints.new("CHILD_OF"))
    constraint.name, constraint.target = _CONSTRAINT, curve
    constraint.set_inverse_pending, constraint.inverse_matrix = False, inverse
    obj.constraints.move(len(obj.constraints) - 1, 0)


def detach(obj: Object) -> Matrix:
    """Free the object, and return the inverse matrix that it was attached with."""
    if obj.parent:
        inverse, obj.parent = obj.matrix_parent_inverse.copy(), None
        return inverse
    constraint = cast(ChildOfConstraint, obj.constraints[_CONSTRAINT])
    inverse = constraint.inverse_matrix.copy()
    obj.constraints.remove(constraint)
    return inverse


def attached_to(obj: Object) -> Object | None:
    return obj.parent or getattr(obj.constraints.get(_CONSTRAINT), "target", None)


def avoid_path_animation(obj: Object, curve: Object) -> None:
    """Replace parenting by a Child Of constraint if the curve's Path Animation is on."""
    is_child = obj.parent == curve and obj.parent_type == "OBJECT"
    if is_child and object_motion.has_path_animation(curve) and is_local(obj):
        attach(obj, curve, detach(obj))
