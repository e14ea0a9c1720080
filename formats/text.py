"""Read a user's file as text or JSON: its size, its encoding, and refusal of what is neither."""

from __future__ import annotations

import codecs
import json
import os
import re
import stat
from pathlib import Path

from ..math.errors import PathError
from ..math.progress import reach, step
from .unsupported import refuse_bytes, refuse_drawing

# A parsed value of JSON, or of Unity's YAML.
JsonValue = bool | int | float | str | list["JsonValue"] | dict[str, "JsonValue"] | None
JsonObject = dict[str, JsonValue]

MAX_BYTES = 256 * 1024 * 1024
TOO_DEEP = "the JSON is nested absurdly deep"

# The UTF-32 marks come first because one of them starts with a UTF-16 mark.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_ZIP_SIGNATURE = b"PK\x03\x04"
# Python lists these as text encodings, but no file is saved in them, and some take quadratic time.
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}
_SAMPLE_BYTES = 65536  # bytes examined to guess an encoding
_ENCODING_ADVICE = "save the file as UTF-8, or name its encoding"


@step(0.02)
def read_text(
    path: str | os.PathLike[str], encoding: str = "", limit: int = MAX_BYTES
) -> tuple[str, list[str]]:
    """The file's text, without a byte-order mark, and a note if the encoding had to be assumed."""
    try:
        return decode(_read_bytes(Path(path), limit), encoding.strip())
    except PathError as error:
        raise in_file(path, error) from error


def parse_json(text: str) -> JsonValue:
    objects, seen = text.count("{"), 0

    def counted(members: JsonObject) -> JsonObject:
        nonlocal seen
        seen += 1
        if seen % 256 == 0:
            reach(seen / objects)
        return members

    try:
        return json.loads(text, object_hook=counted)
    except json.JSONDecodeError as error:
        raise at_line(error.lineno, f"this is not valid JSON ({error.msg})") from error
    except RecursionError as error:
        raise PathError(TOO_DEEP) from error
    except ValueError as error:
        raise PathError("the JSON has a number with absurdly many digits") from error


def in_file(path: str | os.PathLike[str], error: PathError) -> PathError:
    return PathError(f"{Path(path).name or Path(path)}: {error}")


def at_line(line: int, cause: str) -> PathError:
    return PathError(f"line {line}: {cause}")


def quoted(value: str) -> str:
    """Quote a value from the file, and cut it to fit in a one-line message."""
    value = value.strip()
    return repr(value if len(value) <= 40 else value[:37] + "...")


def line_of(text: str, index: int) -> int:
    """The line that holds `text[index]`, from 1. LF, CR and CRLF each end a line."""
    return (
        1 + text.count("\n", 0, index) + text.count("\r", 0, index) - text.count("\r\n", 0, index)
    )


def _read_bytes(path: Path, limit: int) -> bytes:
    data = b""
    try:
        status = path.stat()
        # Opening a pipe or a device could wait for ever, so only regular files are opened.
        if stat.S_ISREG(status.st_mode) and status.st_size <= limit:
            with path.open("rb") as file:
                data = file.read(status.st_size)
    except FileNotFoundError as error:
        raise PathError(f"there is no such file in {path.parent}") from error
    except OSError as error:
        raise PathError(f"the file cannot be read ({error.strerror})") from error
    except ValueError as error:
        raise PathError("this is not a valid file name") from error
    if stat.S_ISDIR(status.st_mode):
        raise PathError("this is a folder; choose a file")
    if not stat.S_ISREG(status.st_mode):
        raise PathError("this is not a regular file")
    if status.st_size > limit:
        raise PathError(f"the file is larger than the limit of {limit >> 20} MB; split it")
    return data


def decode(data: bytes, encoding: str) -> tuple[str, list[str]]:
    refuse_bytes(data)
    if data.startswith(_ZIP_SIGNATURE):
        raise PathError("this is a workbook or an archive, not text; save the table as CSV")
    named = encoding and _codec(encoding)
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), "")
    known = marked or named or _unmarked_utf16(data[:_SAMPLE_BYTES])
    notes = []
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            raise _undecodable(error, known) from error
        if b"\0" in data:
            raise _binary(data.decode("latin-1")) from error
        text, assumed = _decode_code_page(data, error)
        notes.append(f"The file is not UTF-8, so {assumed} was assumed; check the names")
    if "\0" in text:
        raise _binary(text)
    text = text.lstrip("\ufeff")
    refuse_drawing(text)
    return text, notes


def _codec(name: str) -> str:
    try:
        codec = codecs.lookup(name).name
        "x".encode(codec)  # refuses codecs that are not for text, such as zlib
    except (LookupError, ValueError):
        codec = ""
    if not codec or codec in _NOT_FOR_FILES:
        raise PathError(f"{quoted(name)} is not a known encoding; try utf-8, cp1252 or gbk")
    return codec


def _unmarked_utf16(sample: bytes) -> str:
    """Name the UTF-16 codec, if every other byte is zero as in text that is mostly ASCII."""
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _decode_code_page(data: bytes, failure: UnicodeDecodeError) -> tuple[str, str]:
    """Decode as Windows-1252 or GBK, but only if the result looks like text written in it."""
    # Earlier non-ASCII text tells a damaged UTF-8 file from one that never was UTF-8.
    sample = data[max(0, failure.start - _SAMPLE_BYTES) : failure.start + _SAMPLE_BYTES]
    as_utf8 = sample.decode("utf-8", "replace")
    invalid = as_utf8.count("\ufffd")
    valid = _non_ascii(as_utf8) - invalid
    # About one Chinese character in four is valid UTF-8 by chance.
    if valid <= 2 * invalid and _looks_chinese(sample):
        codec, name = "gb18030", "GBK"
    elif valid < invalid and _looks_western(sample):
        codec, name = "cp1252", "Windows-1252"
    else:
        raise _undecodable(failure, "utf-8") from failure
    try:
        return data.decode(codec), name
    except UnicodeDecodeError as error:
        raise _undecodable(error, codec) from error


def _looks_chinese(sample: bytes) -> bool:
    """Say whether most of it is GB2312, as nearly all everyday Chinese is."""
    text = sample.decode("gb18030", "replace")
    common = _non_ascii(text.encode("gb2312", "ignore").decode("gb2312"))
    # Two accented letters inside a Latin word, as in "Größe", also form such a pair.
    in_words = len(re.findall(rb"[A-Za-z][\xdf-\xff]{2}(?![\x80-\xff])", sample))
    return common - in_words > 0.6 * _non_ascii(text)


def _looks_western(sample: bytes) -> bool:
    """Say whether high bytes come singly, as accents do. Other scripts give long runs."""
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    return sum(run for run in runs if run > 3) < 0.25 * sum(runs)


def _non_ascii(text: str) -> int:
    return len(text) - len(text.encode("ascii", "ignore"))


def _undecodable(error: UnicodeDecodeError, codec: str) -> PathError:
    before = error.object[: error.start].decode(codec, "replace")
    return at_line(
        line_of(before, len(before)), f"the text is not valid {codec.upper()}; {_ENCODING_ADVICE}"
    )


def _binary(text: str) -> PathError:
    line = line_of(text, text.index("\0"))
    return at_line(line, "a NUL byte marks binary data or damaged text; save it as plain UTF-8")
