"""Tables of modes. Enums, panels, command-line choices and checks are all made from their rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from .errors import PathError


@dataclass(frozen=True)
class Mode:
    """One choice. Files store its `number` and scripts use its `name`, so neither may change."""

    name: str
    number: int
    label: str
    description: str


_Row = TypeVar("_Row", bound=Mode)


class Modes(Generic[_Row]):
    """The choices of one setting, in the order that menus show them."""

    def __init__(self, title: str, *rows: _Row) -> None:
        self._title = title
        self._rows = {row.name: row for row in rows}

    def __iter__(self) -> Iterator[_Row]:
        return iter(self._rows.values())

    def __getitem__(self, name: str) -> _Row:
        """The row of that name. Blender reads a number that no row has as the empty name."""
        if name == "":
            raise PathError(
                f"The {self._title} is one that this Spline Paths does not know: "
                "choose another, or update the extension"
            )
        if not isinstance(name, str) or name not in self._rows:
            raise PathError(f"The {self._title} must be one of {', '.join(self._rows)}")
        return self._rows[name]

    def get(self, name: str) -> _Row | None:
        return self._rows.get(name)


def setting(default: Any, group: str = "", help: str = "", modes: Modes[Any] | None = None) -> Any:
    """A field of `Shape` or `Plan`. With a `group` and `help`, it is a command-line option too."""
    return field(default=default, metadata={"group": group, "help": help, "modes": modes})


def check_modes(record: Any) -> None:
    """Raise unless every field that has a table holds one of its rows."""
    for name, each in record.__dataclass_fields__.items():
        if each.metadata.get("modes"):
            each.metadata["modes"][getattr(record, name)]
