"""Output streams that survive a closed pipe and characters that they cannot encode."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO, cast


class _SafeStream:
    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._stream is None:
            return len(text)
        encoding = self._stream.encoding or "utf-8"
        try:
            self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            self._stream.flush()
        except OSError:
            # Python would try again as it exits, with what is still in the buffer.
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            self._stream = None
        return len(text)

    def flush(self) -> None:
        """Do nothing, as each write is flushed."""


@contextmanager
def safe_streams() -> Iterator[None]:
    """Escape what the streams cannot encode, and drop what nobody reads any more."""
    out = cast(TextIO, _SafeStream(sys.stdout))
    errors = cast(TextIO, _SafeStream(sys.stderr))
    with redirect_stdout(out), redirect_stderr(errors):
        yield
