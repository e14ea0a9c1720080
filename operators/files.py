"""What the operators that read and write files share."""

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Object, Operator

from ..formats.catalog import suffixes_of
from ..formats.conventions import FILE_AXES
from ..math import PathError
from ..scene.commands import selection
from ..scene.settings.props import enum_items
from .following import FollowerCommand


def axes_property() -> object:
    return EnumProperty(
        name="Axes", description="Choose the axes of the file", items=enum_items(FILE_AXES)
    )


def filter_property(operator: str) -> object:
    patterns = ";".join(f"*{suffix}" for suffix in suffixes_of(operator))
    return StringProperty(default=patterns, options={"HIDDEN"})


def chosen_file(operator: Operator) -> str:
    if not operator.properties.filepath:
        raise PathError("Choose a file")
    return bpy.path.abspath(operator.properties.filepath)


class SingleFollowerCommand(FollowerCommand):
    def subject(self, context: Context) -> Object | None:
        return context.scene.objects.get(self.follower) or selection.active_follower(context)

    def target_follower(self, context: Context) -> Object:
        if self.follower:
            return self.followers(context)[0]
        return selection.active_follower(context) or self.followers(context)[0]
