"""What all our operators share: the poll with its message, and the reporting of errors."""

from __future__ import annotations

from bpy.types import Context, Object

from .. import translations
from ..math import PathError
from ..scene.blender import progress
from ..scene.blender.data_blocks import is_local
from ..scene.blender.typed import OperatorMixin, OperatorResult
from ..scene.commands import selection
from . import redo


class Command(OperatorMixin):
    bl_options = {"REGISTER", "UNDO"}
    # Arguments that apply to one call only. Blender would otherwise reuse their last values.
    never_recalled: tuple[str, ...] = ()
    modes: tuple[str, ...] = ("OBJECT",)

    @classmethod
    def why_not(cls, context: Context) -> str:
        """The reason that the operator cannot run now, or ""."""
        return "" if context.mode in cls.modes else "Switch to Object Mode"

    def run(self, context: Context) -> list[str] | None:
        """Do the work and return any warnings, or raise a `PathError` before changing anything."""
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Context) -> bool:
        reason = cls.why_not(context)
        if reason:
            cls.poll_message_set(translations.tooltip(reason))
        return not reason

    def execute(self, context: Context) -> OperatorResult:
        for name in self.never_recalled:
            if not self.is_given(name):
                self.properties.property_unset(name)
        try:
            with progress.working(self.bl_label):
                warnings = self.run(context)
        except PathError as error:
            self.report({"ERROR"}, translations.report(str(error)))
            return {"CANCELLED"}
        redo.mark_up_to_date()
        for warning in warnings or ():
            self.report({"WARNING"}, translations.report(warning))
        return {"FINISHED"}

    def is_given(self, name: str) -> bool:
        """Whether the caller set an argument, rather than Blender recalling it from last time."""
        return self.properties.is_property_set(name)

    @property
    def is_clicked(self) -> bool:
        return self.options.is_invoke or self.options.is_repeat


class CurveCommand(Command):
    """Acts on the active path or curve."""

    writes = True

    @classmethod
    def why_not(cls, context: Context) -> str:
        curve = selection.active_curve(context)
        if curve is None:
            return "Select a path, one of its waypoints, or a curve"
        if cls.writes and not is_local(curve):
            return f"'{curve.name}' is linked from another file: make it local first"
        return super().why_not(context)

    def curve(self, context: Context) -> Object:
        curve = selection.active_curve(context)
        assert curve is not None
        return curve


class PathCommand(CurveCommand):
    """Acts on the active path, which must be one of ours."""

    @classmethod
    def why_not(cls, context: Context) -> str:
        if selection.active_path(context) is None:
            return "Select a path or one of its waypoints. Create Path makes one from a curve"
        return super().why_not(context)
