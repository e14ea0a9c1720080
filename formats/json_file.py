"""Loading and saving JSON, with every failure a `PathError`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from ..math.arrays import STORABLE, Floats
from ..math.errors import PathError
from ..math.progress import step
from .output import File, replacing
from .text import JsonObject, JsonValue, in_file, parse_json, quoted, read_text

_Value = TypeVar("_Value")

VERSION = 1
# A path of a million waypoints takes 550 to 800 MB.
MAX_BYTES = 1024 * 1024 * 1024


@contextmanager
def reading(file: File, text: str | None = None) -> Iterator[JsonValue]:
    """The parsed file. Errors raised inside the block get the file's name."""
    if text is None:
        text, _ = read_text(file, limit=MAX_BYTES)
    try:
        with step(0.5):
            document = parse_json(text)
        yield document
    except PathError as error:
        raise in_file(file, error) from error


def save(file: File, kind: str, content: Mapping[str, object]) -> None:
    """Write a file, with a line for each object of a list, which keeps its diffs small."""
    encode = json.JSONEncoder(allow_nan=False, ensure_ascii=False).encode
    with replacing(file) as scratch:
        with scratch.open("w", encoding="utf-8", newline="\n") as stream:
            stream.write(f'{{\n "format": "{kind}",\n "version": {VERSION}')
            for key, value in content.items():
                stream.write(f',\n "{key}": ')
                if isinstance(value, Iterator):
                    stream.write("[")
                    stream.writelines(
                        f"{',' * bool(i)}\n  {encode(row)}" for i, row in enumerate(value)
                    )
                    stream.write("\n ]")
                else:
                    stream.write(encode(value))
            stream.write("\n}\n")
        if scratch.stat().st_size > MAX_BYTES:
            raise PathError(
                f"The file would be over the limit of {MAX_BYTES >> 20} MB: simplify the path"
            )


def checked_document(document: JsonValue, kind: str) -> JsonObject:
    """The document, if it is of this format and of a version that we can read."""
    found = document.get("format") if isinstance(document, dict) else None
    if not isinstance(document, dict) or found != kind:
        what = f"its format is {quoted(found)}" if isinstance(found, str) else 'it has no "format"'
        raise PathError(f'this is not a "{kind}" file: {what}')
    version = member(document, "version", int)
    if version > VERSION:
        raise PathError(
            f"the file has format version {version}, and this Spline Paths reads up to "
            f"version {VERSION}: update it"
        )
    if version < 1:
        raise PathError(f"there is no format version {version}")
    return document


def member(owner: JsonValue, key: str, kind: type[_Value], default: _Value | None = None) -> _Value:
    """Get a value of one JSON type. Without a default it is required."""
    if not isinstance(owner, dict):
        raise PathError(f'expected an object that has "{key}"')
    value: object = owner.get(key, default)
    if kind is float and type(value) is int and abs(value) < STORABLE:
        value = float(value)
    if isinstance(value, str):  # JSON can spell characters that no name can hold.
        value = value.encode("utf-8", "replace").decode().replace("\0", "")
    if type(value) is not kind:
        names = {
            int: "a whole number",
            float: "a number",
            str: "text",
            bool: "true or false",
            list: "a list",
        }
        raise PathError(
            f'"{key}" must be {names.get(kind, "an object")}'
            if key in owner
            else f'"{key}" is missing'
        )
    return value


def numbers(
    items: list[JsonValue],
    where: str,
    key: str,
    shape: tuple[int, ...] = (),
    default: float | None = None,
) -> Floats:
    """Gather one member of every object in a list. Without a default it is required."""
    rows = [item for item in items if isinstance(item, dict)]
    if len(rows) < len(items):
        raise PathError(f'"{where}" must be a list of objects')
    given = [index for index, row in enumerate(rows) if default is None or row.get(key) is not None]
    result = np.full((len(rows), *shape), default, dtype=float)
    values = _array([rows[index].get(key) for index in given], shape) if given else result[:0]
    if values is None:
        bad = next((i for i in given if _array([rows[i].get(key)], shape) is None), given[0])
        size = " x ".join(map(str, shape)) + " finite numbers" if shape else "a finite number"
        raise PathError(f'"{key}" of {where}[{bad}] must be {size}')
    result[given] = values
    return result


def flags(items: list[JsonValue], where: str, key: str) -> list[bool]:
    """Gather one switch of every object in a list. One that is missing is off."""
    values = [item.get(key) if isinstance(item, dict) else None for item in items]
    for index, value in enumerate(values):
        if value is not None and not isinstance(value, bool):
            raise PathError(f'"{key}" of {where}[{index}] must be true or false')
    return [value is True for value in values]


def _array(values: list[JsonValue], shape: tuple[int, ...]) -> Floats | None:
    try:
        array = np.array(values)
    except ValueError:
        return None
    fits = array.dtype.kind in "iuf" and array.shape[1:] == shape
    return array if fits and (np.abs(array) < STORABLE).all() else None
