"""A parser for the subset of YAML that Unity writes: blocks, lists and one-line mappings."""

from __future__ import annotations

import re

from ...math.errors import PathError
from ...math.progress import tracked
from ..text import JsonObject, JsonValue, at_line, line_of

MAX_CHARACTERS = 64 * 1024 * 1024
MAX_LINES = 2_000_000
MAX_DEPTH = 32

_CLIP = re.compile(r"^[ \t]*AnimationClip:[ \t]*\r?$|\rAnimationClip:[ \t]*\r", re.MULTILINE)
_ENTRY = re.compile(r"( *)(- +)?(\w+):(?:[ \t]+(.*))?")
# These repeat the curves for the editor, or hold none, and are most of a file.
_SKIPPED = {"m_EditorCurves", "m_EulerEditorCurves", "m_ClipBindingConstant", "m_Events"}


def is_unity(text: str) -> bool:
    head = text[:4096]
    return bool(re.search(r"%TAG !u! tag:unity3d|--- !u!\d", head) or _CLIP.search(head))


def parse_clip(text: str) -> JsonObject:
    """Parse the first AnimationClip. Every scalar stays text."""
    if len(text) > MAX_CHARACTERS or line_of(text, len(text)) > MAX_LINES:
        raise PathError(
            f"the clip passes the limit of {MAX_CHARACTERS >> 20} MB or {MAX_LINES:,} lines"
        )
    start = _CLIP.search(text)
    if not start:
        raise PathError("this Unity file has no AnimationClip; choose a .anim file")
    clip: JsonObject = {}
    # Each open mapping, with the column of its keys.
    stack: list[tuple[int, JsonObject]] = []
    lines = re.split(r"\r\n?|\n", text[start.end() :])
    for number, line in enumerate(tracked(lines, share=0.6), line_of(text, start.end())):
        if line.startswith("---"):
            break
        entry = _ENTRY.fullmatch(line.replace("\t", "  ").rstrip())
        if not entry:  # an empty line, a comment, or the rest of a long name
            continue
        column = entry.start(3)
        stack = stack or [(column, clip)]
        if column > stack[0][0] and next(reversed(clip), "") in _SKIPPED:
            continue
        owner = _owner(stack, column, bool(entry[2]))
        if owner is None or entry[3] in owner or len(stack) > MAX_DEPTH:
            raise at_line(number, "the clip is damaged here; save it again from Unity")
        owner[entry[3]] = _value(entry[4] or "")
    return clip


def _owner(stack: list[tuple[int, JsonObject]], column: int, is_item: bool) -> JsonObject | None:
    """Find or open the mapping that a key in this column belongs to."""
    while stack and stack[-1][0] >= column + (not is_item):
        stack.pop()
    if not stack:
        return None
    depth, parent = stack[-1]
    if depth == column:
        return parent
    key = next(reversed(parent), "")
    child: JsonObject = {}
    if parent.get(key) == "":
        parent[key] = [child] if is_item else child
    elif is_item and isinstance(items := parent.get(key), list):
        items.append(child)
    else:
        return None
    stack.append((column, child))
    return child


def _value(text: str) -> JsonValue:
    if text.startswith("{"):
        pairs = (part.partition(":") for part in text.strip("{}").split(",", 8))
        return {key.strip(): value.strip() for key, _, value in pairs}
    return [] if text == "[]" else text.strip("'\"")
