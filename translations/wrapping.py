"""Breaking text into lines: at spaces, and between Chinese characters."""

import re
from collections.abc import Callable

_WIDE = "\u2e80-\u9fff\uff00-\uffef"
# No line ends with an opening mark, or starts with a closing one.
_OPENING = "\uff08\u201c"
_CLOSING = "\uff0c\u3002\u3001\uff1b\uff1a\uff01\uff1f\uff09\u201d"
_PIECE = re.compile(rf"\s*[{_OPENING}]*(?:[^\s{_WIDE}]+|\S)[{_CLOSING}]*")


def wrapped(text: str, fits: Callable[[str], bool]) -> list[str]:
    """Break the text into the longest lines that fit. A word is never cut."""
    lines = [""]
    for piece in _PIECE.findall(" ".join(text.split())):
        if lines[-1] and not fits(lines[-1] + piece):
            lines.append("")
        lines[-1] = (lines[-1] + piece).lstrip()
    return lines
