"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ..math.errors import PathError

File = str | os.PathLike[str]


def check_target(file: File) -> Path:
    """The real file that writing to `file` would replace."""
    if not os.fspath(file) or "\0" in os.fspath(file):
        raise PathError("Give the name of a file to write")
    target = Path(os.path.realpath(file))
    try:
        if not target.parent.is_dir():
            raise PathError(f"Cannot write {target.name}: there is no folder {target.parent}")
        if target.exists() and not target.is_file():
            raise PathError(f"Cannot write {target}: it is a folder or a device, not a file")
    except OSError as error:
        raise _unwritable(target, error) from error
    return target


@contextmanager
def replacing(file: File) -> Iterator[Path]:
    """Give a scratch path to write, which takes the place of `file` if the block succeeds."""
    target = check_target(file)
    try:
        with TemporaryDirectory(dir=target.parent, prefix=".spline_paths_") as folder:
            scratch = Path(folder) / target.name
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except OSError as error:
        raise _unwritable(target, error) from error


def _unwritable(target: Path, error: OSError) -> PathError:
    return PathError(f"Cannot write {target}: {error.strerror or error}")
