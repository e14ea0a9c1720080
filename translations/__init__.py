"""Showing our English text in Simplified Chinese, when Blender's interface is set to it.

Blender translates fixed text by itself. Text with numbers or names in it goes through `label` or
`report` as it is shown, so what is stored in files stays English.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import bpy

from . import catalogue

LANGUAGE = "zh_HANS"
# Blender's own catalogue wins in its contexts, where "Orientation" means a system of axes.
CONTEXT = "SplinePaths"


@cache
def chinese() -> catalogue.Catalogue:
    return catalogue.Catalogue(catalogue.read(Path(__file__).parent / LANGUAGE))


def label(text: str) -> str:
    """Translate text for a panel, a menu or the viewport."""
    return _translated(text, bpy.app.translations.pgettext_iface)


def tooltip(text: str) -> str:
    """Translate text for a tooltip, such as why a button is grey."""
    return _translated(text, bpy.app.translations.pgettext_tip)


def report(text: str) -> str:
    """Translate an error, a warning or a status line."""
    return _translated(text, bpy.app.translations.pgettext_rpt)


def _translated(text: str, pgettext: Callable[[str, str], str | None]) -> str:
    """Translate if Blender does so for one entry, as Preferences switch each kind of text."""
    if bpy.app.background or pgettext("Spline Paths", CONTEXT) == "Spline Paths":
        return text
    return chinese().translate(text)


def register() -> None:
    contexts: Any = bpy.app.translations.contexts
    entries = {
        (context, english): translation
        for context in (contexts.default, contexts.operator_default, CONTEXT)
        for english, translation in chinese().whole.items()
    }
    bpy.app.translations.register(__name__, {LANGUAGE: entries})


def unregister() -> None:
    bpy.app.translations.unregister(__name__)
