"""Correcting the times of a .glb, which Blender's exporter gets wrong at fractional frame rates."""

from __future__ import annotations

import json
import struct
from pathlib import Path

import numpy as np

_HEADER = struct.Struct("<4sIII4s")  # of the file, and of its first chunk


def set_duration(file: Path, seconds: float) -> None:
    """Scale all times, so that the first key and the last are this far apart."""
    content = file.read_bytes()
    magic, version, _, size, kind = _HEADER.unpack_from(content)
    document = json.loads(content[_HEADER.size : _HEADER.size + size])
    chunk = bytearray(content[_HEADER.size + size :])
    samplers = [each for clip in document.get("animations", ()) for each in clip["samplers"]]
    accessors = [document["accessors"][index] for index in {each["input"] for each in samplers}]
    if not accessors:
        return
    span = max(each["max"][0] for each in accessors) - min(each["min"][0] for each in accessors)
    if not span:
        return
    for accessor in accessors:
        view = document["bufferViews"][accessor["bufferView"]]
        start = 8 + view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        times = np.frombuffer(chunk, "<f4", accessor["count"], start)
        times[:] = times.astype(float) * (seconds / span)
        accessor["min"], accessor["max"] = [float(times[0])], [float(times[-1])]
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    total = _HEADER.size + len(text) + len(chunk)
    file.write_bytes(_HEADER.pack(magic, version, total, len(text), kind) + text + chunk)
