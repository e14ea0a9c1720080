"""Unity's two ways of saying what a curve does outside its keys."""

from __future__ import annotations

from ...math.errors import PathError
from ..text import JsonObject, quoted

NAMES = {"ONCE": "ClampForever", "LOOP": "Loop", "PING_PONG": "PingPong"}
# Serialised curves count differently from the WrapMode of scripts.
_INFINITY = {"0": "PING_PONG", "1": "LOOP", "2": "ONCE"}
_WRAP_MODE = {
    **dict.fromkeys(("0", "1", "8", "default", "once", "clamp", "clampforever"), "ONCE"),
    **dict.fromkeys(("2", "loop"), "LOOP"),
    **dict.fromkeys(("4", "pingpong"), "PING_PONG"),
}


def wrap_of(owner: JsonObject, *names: str) -> str:
    """Read the first of these members that is there."""
    for name in (each for each in names if each in owner):
        word = str(owner[name]).lower().replace("_", "").replace(" ", "")
        serialised = name.endswith("Infinity") and word.isdecimal()
        wrap = (_INFINITY if serialised else _WRAP_MODE).get(word)
        if not wrap:
            raise PathError(f'"{name}" is {quoted(str(owner[name]))}, which is not a wrap mode')
        return wrap
    return "ONCE"


def wraps_of(curve: JsonObject) -> tuple[str, str]:
    """Read what happens before the first key and after the last."""
    return (
        wrap_of(curve, "preWrapMode", "m_PreInfinity"),
        wrap_of(curve, "postWrapMode", "m_PostInfinity"),
    )
