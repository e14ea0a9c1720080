"""The Chinese catalogue is whole, and finished messages are translated with names left alone.

The wheels have no languages, so tests/window/test_chinese.py checks what Blender then shows.
"""

import ast
import json
import re
import tomllib
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest

import texts

UNTRANSLATED, ASSEMBLED = (set(texts.EXCEPTIONS[name]) for name in ("untranslated", "assembled"))


@pytest.fixture(scope="module")
def ours(extension):
    return lambda name: import_module(f"{extension.__name__}.{name}")


@pytest.fixture(scope="module")
def folder(extension):
    return Path(extension.__file__).parent / "translations" / "zh_HANS"


@pytest.fixture(scope="module")
def entries(ours, folder):
    return ours("translations.catalogue").read(folder)


@pytest.fixture(scope="module")
def translate(ours):
    return ours("translations").chinese().translate


@pytest.fixture(scope="module")
def shown(extension, ours):
    """Maps all text that users can see to where it comes from."""
    plan = ours("math.motion.plan")
    numbers = (name for name, value in vars(plan.Plan()).items() if type(value) is float)
    return (
        dict.fromkeys(map(plan._label, numbers), "math/motion/plan.py")
        | dict.fromkeys(ASSEMBLED, "tests/texts.toml")
        | texts.in_blender(extension.__name__)
        | texts.in_source()
    )


def test_every_text_has_a_translation(shown, entries):
    missing = {}
    for text, file in shown.items():
        if text not in UNTRANSLATED and not entries.get(text):
            missing.setdefault(file, []).append(f'{json.dumps(text, ensure_ascii=False)} = ""')
    if missing:
        lines = (line for file in sorted(missing) for line in (f"# {file}", *missing[file]))
        pytest.fail(
            "Translate these in translations/zh_HANS/, or list any that no user sees in "
            "tests/texts.toml:\n\n" + "\n".join(lines),
            pytrace=False,
        )


def test_every_translation_is_used(shown, entries):
    written = {text for tree in texts.SOURCES.values() for text in texts.literals(tree)}
    assert sorted((entries.keys() | UNTRANSLATED) - shown.keys() - written) == []
    assert sorted(entries.keys() & UNTRANSLATED) == []


def test_no_text_is_translated_twice(folder):
    files = (tomllib.loads(file.read_text("utf-8")) for file in folder.glob("*.toml"))
    counts = Counter(text for file in files for text in file)
    assert [text for text, count in counts.items() if count > 1] == []


def test_placeholders_match(ours, entries):
    fields_of = ours("translations.catalogue").fields_of
    wrong = [
        english
        for english, chinese in entries.items()
        if sorted(at for at, _ in fields_of(chinese)) != list(range(english.count("{}")))
    ]
    assert wrong == []


def test_every_template_finds_its_own_translation(entries, translate):
    for english, chinese in entries.items():
        # Nothing marks where a field ends if another comes straight after it.
        before = english.split("{}")[:-1]
        values = [str(100 + at) if words or not at else "" for at, words in enumerate(before)]
        if re.search("[a-z]", english):  # A mere joiner is used only around known text.
            assert translate(english.format(*values)) == chinese.format(*values), english


def test_no_message_translates_a_name(entries, translate):
    for english in entries:
        for name in ("Path", "Start; End", "Bob's Road", "3 keys"):
            message = english.replace("'{}'", f"'{name}'").replace("{}", "7")
            assert translate(message).count(f"'{name}'") == english.count("'{}'"), message


def test_filled_in_text_is_translated_where_it_is_shown():
    """Blender cannot look up an f-string, or tell a name from a label."""
    wrong = []
    for file, tree in texts.SOURCES.items():
        for call in filter(texts.called, ast.walk(tree)):
            given = {each.arg: each.value for each in call.keywords}
            text, where = given.get("text"), f"{file}:{call.lineno}"
            if isinstance(text, ast.JoinedStr) and texts.is_prose(texts.template_of(text)):
                wrong.append(f"{where}: wrap the text in translations.label")
            if text and ast.unparse(text).endswith(".name") and "translate" not in given:
                wrong.append(f"{where}: a name needs translate=False")
            is_report = texts.called(call) == "report" and len(call.args) == 2
            if is_report and texts.called(call.args[1]) != "report":
                wrong.append(f"{where}: wrap the message in translations.report")
    assert wrong == []


@pytest.mark.parametrize(
    ("english", "chinese"),
    [
        (
            "The path 'Path' is broken: 'Road' has a scale of zero",
            "路径 'Path' 已损坏：'Road' 的缩放为零",
        ),
        ("Speed must be above zero", "速率必须大于零"),
        ("Waypoint 0 is already the first", "路径点 0 已经是第一个"),
        ("Path: this is a folder; choose a file", "Path：这是文件夹；请选择文件"),
        ("Something that an older version stored", "Something that an older version stored"),
    ],
)
def test_messages_inside_messages(translate, english, chinese):
    assert translate(english) == chinese


@pytest.mark.parametrize(
    "table",
    [
        "",
        "x,y\n0,0\n1,Path\n2,2",
        "x,y\n0,0\n1,\n2,2",
        "x,y,z\n0,0,0\n1,1\n2,2,2",
        "a,b\n0,0\n1,1",
        "x,x,y\n0,0,0\n1,1,1",
        "x,y,time\n0,0,1\n1,1,0",
    ],
)
def test_no_english_is_left_in_an_error_about_a_table(ours, translate, tmp_path, table):
    file = tmp_path / "Path.csv"
    file.write_text(table)
    with pytest.raises(ours("math").PathError) as caught:
        ours("formats").read_points(file)
    name, _, cause = translate(str(caught.value)).partition("：")
    assert name == "Path.csv"
    assert not re.search("[a-z]{2}", re.sub("'[^']*'", "", cause)), cause


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("one two  three unbreakable", ["one", "two", "three", "unbreakable"]),
        ("一二三四五六，七八", ["一二三四五", "六，七八"]),
        ("一二三四五“六”", ["一二三四五", "“六”"]),
        ("一二 'Cube' 三", ["一二", "'Cube'", "三"]),
        ("", [""]),
    ],
)
def test_wrapping(ours, text, lines):
    assert ours("translations.wrapping").wrapped(text, lambda line: len(line) <= 6) == lines
