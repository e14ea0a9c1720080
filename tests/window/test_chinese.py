"""What Blender shows when its language is Simplified Chinese."""

from importlib import import_module

import bpy
import numpy as np
import pytest

import texts
from scenes import add, follow, make_path, ops, select
from window.checks import POINTS
from window.harness import PACKAGE
from window.loop import passes, run


@pytest.fixture(autouse=True)
def english_afterwards():
    async def switch_back():
        bpy.context.preferences.view.language = "en_US"

    yield
    run(switch_back())


def switch_to_chinese():
    view = bpy.context.preferences.view
    view.language = "zh_HANS"
    view.use_translate_interface = view.use_translate_tooltips = view.use_translate_reports = True
    view.use_translate_new_dataname = False


def translations():
    return import_module(f"{PACKAGE}.translations")


async def test_blender_finds_every_label_and_tooltip(window):
    switch_to_chinese()
    app = bpy.app.translations
    labels = []
    for _, cls, rna in texts.registered(PACKAGE):
        if issubclass(cls, bpy.types.Operator):
            labels.append((rna.name, rna.translation_context))
        for prop in texts.shown_properties(cls, rna):
            named = (prop, *getattr(prop, "enum_items", ()))
            labels += [(each.name, prop.translation_context) for each in named]
    labels += [(text, "*") for text in texts.in_blender(PACKAGE)]
    ours = translations().chinese().whole
    assert len(labels) > 500
    assert [text for text, at in labels if text in ours and app.pgettext(text, at) == text] == []


async def test_our_meaning_of_a_word_wins_over_blenders(window):
    switch_to_chinese()
    settings = follow(make_path(POINTS)).spline_follow
    prop = settings.bl_rna.properties["orientation"]
    assert bpy.app.translations.pgettext_iface(prop.name, prop.translation_context) == "朝向"
    assert bpy.app.translations.pgettext_iface(prop.name) != "朝向"


async def test_an_error_is_reported_in_chinese_unless_reports_are_switched_off(window):
    switch_to_chinese()
    make_path(POINTS)
    select(add("Cube"))
    with pytest.raises(RuntimeError, match="场景中没有名为 'Camera' 的物体"):
        ops.follow(path="Camera")
    bpy.context.preferences.view.use_translate_reports = False
    with pytest.raises(RuntimeError, match="There is no object named 'Camera' in the scene"):
        ops.follow(path="Camera")


async def test_a_stored_message_stays_english_and_is_drawn_in_chinese(window):
    switch_to_chinese()
    settings = follow(make_path(POINTS)).spline_follow
    settings.frame_end = settings.frame_start
    await window.settle()
    assert settings.error.startswith("The frame range is empty")
    assert translations().label(settings.error).startswith("帧范围为空")
    assert "translations.label" in await window.redraw()
    bpy.context.preferences.view.use_translate_interface = False
    assert translations().label(settings.error) == settings.error


async def test_names_that_are_also_words_are_drawn_as_they_are(window):
    """Translated, both of these names would be drawn as one and the same word."""
    switch_to_chinese()
    path = make_path(POINTS)
    select(add("Cube"))
    await window.settle()
    pictures = []
    for name in ("Path", "Paths"):
        path.name = name
        await window.redraw()
        await passes()
        pictures.append(window.pixels("UI").copy())
    assert not np.array_equal(*pictures)
