"""Translating finished English text, by finding the templates that it was made from."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from string import Formatter

_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")
# Longer text is left in English, since the ways to cut it up would take too long to try.
_MAX_LENGTH = 1000


def read(folder: Path) -> dict[str, str]:
    """Read the entries of every file in a language's folder."""
    entries: dict[str, str] = {}
    for file in sorted(folder.glob("*.toml")):
        entries |= tomllib.loads(file.read_text("utf-8"))
    return entries


def fields_of(translation: str) -> list[tuple[int, bool]]:
    """List the number of each placeholder, and whether it has the `!s` that keeps it as it is."""
    found = [field for field in Formatter().parse(translation) if field[1] is not None]
    return [(int(name or at), how == "s") for at, (_, name, _, how) in enumerate(found)]


@dataclass(frozen=True)
class _Template:
    words: Sequence[str]  # The English before, between and after the fields.
    translation: str
    kept: frozenset[int]  # The fields that hold a user's own text.

    @classmethod
    def of(cls, english: str, translation: str) -> _Template:
        words = english.split("{}")
        quoted = {at for at, before in enumerate(words[:-1]) if before.endswith(("'", '"'))}
        marked = {at for at, is_kept in fields_of(translation) if is_kept}
        return cls(words, translation, frozenset(quoted | marked))

    def start_in(self, text: str) -> int:
        return text.find(next(filter(None, self.words)))

    def fillings(self, text: str) -> Iterator[tuple[str, ...]]:
        """Yield every set of values for the fields that gives this text."""
        first, *others = self.words
        if text.startswith(first) and text.endswith(others[-1]) and all(w in text for w in others):
            yield from _splits(text[len(first) :], others)


def _splits(text: str, words: Sequence[str]) -> Iterator[tuple[str, ...]]:
    word, *others = words
    if not others:
        if text.endswith(word):
            yield (text.removesuffix(word),)
        return
    places = [found.start() for found in re.finditer(f"(?={re.escape(word)})", text)]
    # Of two fields side by side, the second is optional and may be empty.
    for at in places if word else reversed(places):
        yield from ((text[:at], *rest) for rest in _splits(text[at + len(word) :], others))


def _untranslated(text: str) -> tuple[str, int]:
    return text, sum(map(str.isalpha, text))


class Catalogue:
    """One language. A key is English text, with `{}` for each field of an f-string."""

    def __init__(self, entries: Mapping[str, str]) -> None:
        self.whole = {key: value for key, value in entries.items() if "{}" not in key}
        self._templates = [_Template.of(*entry) for entry in entries.items() if "{}" in entry[0]]
        # Panels ask for the same text on every redraw.
        self._best = lru_cache(maxsize=4096)(self._search)

    def translate(self, text: str) -> str:
        """Translate the text and the messages inside it. What is not known stays in English."""
        return self._best(text)[0]

    def _search(self, text: str) -> tuple[str, int]:
        """Find the translation that leaves the fewest letters as they were, and how many it leaves.

        Among equals, the template whose own words come first wins, so "file: line 3: cause" is
        taken apart from the left.
        """
        if text in self.whole:
            return self.whole[text], 0
        best = _untranslated(text)
        if not best[1] or len(text) > _MAX_LENGTH or _QUOTED.fullmatch(text):
            return best
        rank = (best[1], -1)
        for template in self._templates:
            for values in template.fillings(text):
                parts = [
                    _untranslated(value) if at in template.kept else self._best(value)
                    for at, value in enumerate(values)
                ]
                left = sum(letters for _, letters in parts)
                if (found := (left, template.start_in(text))) < rank:
                    rank = found
                    best = template.translation.format(*(part for part, _ in parts)), left
        return best
