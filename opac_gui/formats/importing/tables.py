"""What every reader gives back: tables of cells, whose rows may have shapes."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path, PurePath
from typing import Any, TypeVar

import msgspec

from opac_gui.formats.importing.headings import speaks_of_zones
from opac_gui.formats.importing.report import NOT_TAKEN, Report, Reporter
from opac_gui.model import limits
from opac_gui.model.progress import Progress, paced, silent
from opac_gui.model.record import Point
from opac_gui.model.scenario import Scenario

T = TypeVar("T")

PLANE, DEGREES = "plane", "wgs84"
MOST_ROWS = limits.NODES + limits.LINKS + limits.DEMANDS
MOST_TABLES = 500
FOLDER = "folder"
"""The column for the folder of a KML file that a feature is in."""
_SAMPLE_ROWS, _SAMPLE_TEXTS = 1000, 100
_BLANKS = {
    *("", "-", "–", "—", "--", "?", "\\n"),
    *("n/a", "na", "n.a.", "null", "none", "unknown", "tbd"),
}


@dataclass(slots=True)
class Shapes:
    points: list[Point] = field(default_factory=list)
    lines: list[list[Point]] = field(default_factory=list)
    polygons: list[list[Point]] = field(default_factory=list)
    """Their outer rings."""
    holes: int = 0
    circles: list[tuple[Point, float]] = field(default_factory=list)
    """Each is a centre and a radius in metres."""

    def __bool__(self) -> bool:
        return bool(self.points or self.lines or self.polygons or self.circles)


@dataclass(slots=True)
class Row:
    place: str
    cells: dict[str, Any]
    shapes: Shapes | None = None
    kind: str | None = None
    """What it is, if the file says so in another way than by its shape."""
    fault: str = ""
    """Why its shape could not be read."""


@dataclass(eq=False)
class Table:
    source: "Source"
    name: str
    rows: list[Row]
    columns: list[str]
    kind: str | None = None
    """What the rows are, if the file says so."""
    system: str | None = None
    """Of the positions, if the file says so: PLANE, DEGREES or anything that PROJ knows."""
    fixed: bool = False
    """The format settles what the columns mean, so there is nothing to guess."""
    by_direction: bool = False
    """The format lists each direction of a link by itself."""
    ours: bool = False
    """OPAC wrote it, so it is taken exactly as it stands."""
    tags: dict[str, str] = field(default_factory=dict)
    """A second name for some columns, from a row of HXL tags."""
    _texts: dict[str, list[str]] = field(default_factory=dict, init=False)

    @property
    def label(self) -> str:
        return f"{self.source.name}, {self.name}" if self.name else self.source.name

    @property
    def title(self) -> str:
        """Its own name or, if that tells nothing, its file's."""
        telling = self.name and not re.fullmatch(r"(?i)(sheet|feuil|tabelle|hoja)\D*\d*", self.name)
        return self.name if telling else PurePath(self.source.name).stem

    @cached_property
    def has_shapes(self) -> bool:
        return any(row.shapes for row in self.rows)

    @cached_property
    def sample(self) -> list[Row]:
        """Rows from all over the table, few enough to try every guess on."""
        return self.rows[:: 1 + len(self.rows) // _SAMPLE_ROWS]

    def names(self, column: str) -> tuple[str, ...]:
        return (column, self.tags[column]) if column in self.tags else (column,)

    def texts(self, column: str) -> list[str]:
        """The column's cells in the sample, but for the blank ones."""
        if column not in self._texts:
            texts = (as_text(row.cells.get(column)) for row in self.sample)
            self._texts[column] = [text for text in texts if not is_blank(text)]
        return self._texts[column]

    def filled(self, column: str) -> float:
        return len(self.texts(column)) / max(1, len(self.sample))

    def share(self, column: str, test: Callable[[str], object]) -> float:
        """About what share of the column's filled cells pass the test."""
        texts = self.texts(column)
        texts = texts[:: 1 + len(texts) // _SAMPLE_TEXTS]
        return sum(bool(test(text)) for text in texts) / max(1, len(texts))


@dataclass(eq=False)
class Source(Reporter):
    """One file, or one paste."""

    name: str
    encoding: str | None = None
    """The one that the user chose."""
    progress: Progress = silent
    format: str = ""
    title: str | None = None
    tables: list[Table] = field(default_factory=list)
    scenario: Scenario | None = None
    """In place of tables, from a file that is a whole scenario."""
    report: Report = field(default_factory=Report)
    elevation: Path | None = None
    """In place of tables, the file itself."""

    def __post_init__(self) -> None:
        super().__init__(self.report, self.name)

    def steps(self, items: Sequence[T]) -> Iterator[T]:
        """The items, with a report of progress now and then."""
        return paced(items, self.progress, f"Reading {self.name}")

    def pass_over(self, text: str, what: str, zone: bool = False) -> None:
        """Leave something out, with a warning if it may be a `zone` or its words say so."""
        self.left_out(text, what)
        if zone or speaks_of_zones(what):
            self.warn(NOT_TAKEN, what)

    def add(
        self,
        kind: str,
        rows: list[Row],
        system: str | None = None,
        fixed: bool = True,
        by_direction: bool = False,
    ) -> None:
        """Add a table of one known kind, unless it is empty."""
        if rows:
            columns = columns_of(rows)
            self.tables.append(
                Table(self, f"{kind}s", rows, columns, kind, system, fixed, by_direction)
            )


def columns_of(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(row.cells for row in rows)))


def is_nameless(column: str) -> bool:
    """Whether only its place tells it from the others, as in "column 3" or "position[0]"."""
    return bool(re.fullmatch(r"column \d+|.*\[\d\]", column))


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def as_text(value: Any) -> str:
    """A cell as text. A workbook's 7.0 is 7."""
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, float) and math.isfinite(value):
        return repr(value).removesuffix(".0")
    if isinstance(value, list | dict):
        return msgspec.json.encode(value).decode()
    return str(value)
