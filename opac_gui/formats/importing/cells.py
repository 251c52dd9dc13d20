"""The cells of a table as values. A bad one is listed with its place, and counts as empty."""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import msgspec

from opac_gui.formats.flat import EXTRA, flat_fields
from opac_gui.formats.importing import values
from opac_gui.formats.importing.choices import Ambiguity, Choices, Resolution
from opac_gui.formats.importing.columns import names_depots
from opac_gui.formats.importing.headings import ENDS, heading, suggested_roles
from opac_gui.formats.importing.reading import Reading, field_of
from opac_gui.formats.importing.report import Report, Reporter, StatusWord
from opac_gui.formats.importing.status import NO, YES, meaning
from opac_gui.formats.importing.tables import Row, Table, as_text, is_blank
from opac_gui.formats.json_text import parse_json
from opac_gui.model import units
from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field
from opac_gui.model.record import Record
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import some_of

T = TypeVar("T")
_NumberParser = Callable[[str, units.Decimal], float]

_UNSEEN = re.compile(r"\x1b\[[\d;]{0,20}m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")
_AMBIGUOUS = re.compile(r"[^\w.,]{0,3}[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])")


class Cells(Reporter):
    """One table, read by the roles of its columns."""

    def __init__(self, table: Table, reading: Reading, choices: Choices, report: Report) -> None:
        super().__init__(report, table.source.name)
        self.table, self.reading, self._choices, self._report = table, reading, choices, report
        self.kind, self.columns = reading.kind, reading.columns
        self.last_fault: InputError | None = None
        self._listed: set[str] = set()

    def read_as(self, reading: Reading, table: Table | None = None) -> "Cells":
        return Cells(table or self.table, reading, self._choices, self._report)

    def placed_ends(self) -> list["Cells"]:
        """Each end of a link or demand as a node, if the table gives their positions."""
        ends = []
        for end in ENDS:
            own = {r.removeprefix(f"{end}_"): c for r, c in self.columns.items() if end in r}
            ends.append({"name" if role == end else role: column for role, column in own.items()})
        placed = all(columns.keys() - {"name"} for columns in ends)
        return [self.read_as(Reading("node", columns)) for columns in ends if placed]

    def fault(self, cause: str, row: Row | None = None, role: str = "") -> InputError:
        column = f', column "{self.columns[role]}"' if role in self.columns else ""
        place = row.place + column if row else self.table.name
        return InputError(cause, place, self.table.source.name)

    def bad_cell(self, cause: str, row: Row, role: str = "") -> InputError:
        """List it and go on. Our own tables are a whole scenario, so there it is raised."""
        self.last_fault = fault = self.fault(cause, row, role)
        if self.table.ours:
            raise fault
        if (item := f"{fault.place}: {cause}") not in self._listed:
            self._listed.add(item)
            self.left_out("Cells that cannot be read, and count as empty", item)
        return fault

    def require(self, *roles: str) -> None:
        for role in roles:
            if role not in self.columns:
                cause = f"no column gives each {self.kind}'s {role}"
                fault = self.fault(f"{cause}; it has: {some_of(self.table.columns, 20)}")
                raise Ambiguity(fault, [], f"--column {role}=COLUMN")

    def raw(self, row: Row, role: str) -> Any:
        column = self.columns.get(role)
        return None if column is None else row.cells.get(column)

    def text(self, row: Row, role: str) -> str:
        if (value := self.raw(row, role)) is None:
            return ""
        if self.table.ours:
            return value if isinstance(value, str) else as_text(value)
        text = as_text(value)
        if not text.isprintable():  # Line breaks, odd spaces and what a terminal left behind.
            text = " ".join(_UNSEEN.sub("", text).split())
        return text if text.isascii() else unicodedata.normalize("NFC", text)

    def optional_text(self, row: Row, role: str) -> str | None:
        """In our own files, empty text differs from none."""
        given = self.table.ours and self.raw(row, role) is not None
        return self.text(row, role) if given else self.text(row, role) or None

    def unit(self, role: str) -> str:
        column = self.columns.get(role, role)  # The "km" of cost_per_km is no unit of its cells.
        return self.reading.units.get(role) or ("" if column == role else heading(column).unit)

    def parsed(self, row: Row, role: str, parse: Callable[[str], T]) -> T | None:
        """The cell as `parse` reads it, or None if it is blank or bad."""
        value = self.raw(row, role)
        if value is None or is_blank(text := as_text(value)):
            return None
        try:
            return parse(text)
        except Ambiguity:
            raise
        except InputError as fault:
            self.bad_cell(fault.cause, row, role)
            return None

    def number(self, row: Row, role: str, parse: _NumberParser) -> float | None:
        """As `parsed`, with the decimal mark that the table is found to use."""
        if (value := self.raw(row, role)) is None:
            return None
        if not isinstance(value, str):
            return self.parsed(row, role, lambda text: parse(text, "."))
        return self.parsed(row, role, lambda text: parse(text, self._decimal(text, row, role)))

    def values(
        self, row: Row, record: type[Record], scenario: Scenario, **given: Any
    ) -> dict[str, Any]:
        """The record's fields: those `given`, and all others that the row has a value for."""
        for name, field in flat_fields(record).items():
            unread = name in self.columns and name not in given
            if unread and (value := self.value(row, field, scenario)) is not None:
                given[name] = value
        given["unknown"] = self.unknown(row)
        return given

    def value(self, row: Row, field: Field, scenario: Scenario) -> Any:
        """In the scenario's units, or None for an empty cell. Nodes are as the file names them."""
        match field.holds:
            case _ if field.numeric:
                return self._amount(row, field, scenario)
            case "word" | "text" | "time of day":
                return self.optional_text(row, field.name)
            case "node" | "drone" | "home":
                return self.text(row, field.name) or None
            case "depots" | "stops":
                return self.names(row, field.name)
            case "flag":
                return self.flag(row, field.name)
            case "choice":
                return self.parsed(row, field.name, lambda text: values.choice(text, field))
        return self.nested(row, field.name, field.annotation)

    def _amount(self, row: Row, field: Field, scenario: Scenario) -> float | None:
        role, unit = field.name, self.unit(field.name)

        def parse(text: str, mark: units.Decimal) -> float:
            value = values.amount(text, field, scenario, unit, mark)
            field.check_range(value)
            if text[-1].isdigit() and not (unit or self.table.ours or ":" in text):
                self._assume_unit(field, scenario)
            return value

        unlimited = field.optional or field.holds in ("volume", "storage")
        if unlimited and values.is_endless(as_text(self.raw(row, role))):
            return None
        return self.number(row, role, parse)

    def _assume_unit(self, field: Field, scenario: Scenario) -> None:
        if field.name in self._listed or not values.units_of(field):
            return
        self._listed.add(field.name)
        period = units.format_duration(scenario.period_seconds)
        unit = {
            "volume": f"{scenario.data_unit} every {period}",
            "storage": scenario.data_unit,
            "rate": f"{scenario.data_unit}/s",
            "share": "parts of 1",
        }.get(field.holds, field.unit or "m")
        note = self.to_check if field.holds in ("duration", "rate") else self.assumed
        option = "" if self.table.fixed else f"--unit {field.name}=UNIT"
        note(f"A {field.name.replace('_', ' ')} with no unit is in {unit}", option=option)

    def flag(self, row: Row, role: str) -> bool | None:
        if role == "depot" and self._depot_is_a_type:
            return self.text(row, role).lower() in ("depot", "depots")
        return self.parsed(row, role, lambda text: values.flag(text, role))

    @cached_property
    def _depot_is_a_type(self) -> bool:
        return names_depots(self.table, self.columns["depot"])

    def is_down(self, row: Row) -> bool:
        """By its status, or by a column such as "damaged" that holds yes and no, or words."""
        down = "status" in self.columns and self._means_down(self.text(row, "status"))
        if is_blank(text := self.text(row, "down") if "down" in self.columns else ""):
            return down
        fits = suggested_roles(self.kind, self.columns["down"])
        second_status = "status" in fits and "down" not in fits  # In "online", yes means working.
        if self.table.ours or (not second_status and (text.lower() in YES or text.lower() in NO)):
            return bool(self.flag(row, "down")) or down
        return self._means_down(text, suspect=not second_status) or down

    def _means_down(self, text: str, suspect: bool = False) -> bool:
        """A strange word is only a warning, unless it is `suspect`, as one of damage is."""
        word, statuses = " ".join(text.lower().split()), self._report.statuses
        if not (word or self.table.texts(self.columns["status"])):
            return False
        if word not in statuses:
            down, sure, _ = meaning(word)
            if down is None:
                down = suspect
            chosen = self._choices.statuses.get(word)
            understood = sure or not word or chosen is not None
            statuses[word] = StatusWord(text, down if chosen is None else chosen, understood)
        statuses[word].count += 1
        return statuses[word].down

    def nested(self, row: Row, role: str, shape: Any) -> Any:
        """A cell of JSON as the given type. A GIS may have made a real list or object of it."""

        def parse(text: str) -> Any:
            try:
                return msgspec.convert(parse_json(text.encode()), shape)
            except (InputError, msgspec.ValidationError):
                raise InputError(f'"{text[:40]}" is not as OPAC wrote it') from None

        return self.parsed(row, role, parse)

    def names(self, row: Row, role: str) -> tuple[str, ...] | None:
        """A list of ids: JSON, or names with commas or semicolons between."""
        text = as_text(self.raw(row, role))
        if text.startswith("["):
            listed: tuple[str, ...] = self.nested(row, role, tuple[str, ...])
            return listed
        return tuple(name.strip() for name in re.split("[,;]", text) if name.strip()) or None

    def unknown(self, row: Row) -> dict[str, Any] | None:
        text = as_text(row.cells.get(EXTRA))
        if not text:
            return None
        try:
            return msgspec.convert(parse_json(text.encode()), dict[str, Any]) or None
        except (InputError, msgspec.ValidationError):
            raise self.fault(f"its {EXTRA} is not as OPAC wrote it", row) from None

    def _decimal(self, text: str, row: Row, role: str) -> units.Decimal:
        found = _AMBIGUOUS.match(text)
        if not found:
            return "."
        if self.table.ours or self.table.fixed:  # They never group thousands.
            return "," if found[1] == "," else "."
        marks = self._marks.get(role, set())
        if not (marks or self._choices.decimal):  # The user knows better than other columns.
            marks = set().union(*self._marks.values())
        if len(marks) == 1:
            return next(iter(marks))
        if self._choices.decimal:
            return self._choices.decimal
        if found[1] == "." and "," not in marks:
            return "."
        whole, other = found[0].replace(found[1], ""), "," if found[1] == "." else "."
        marks_and_values = ((other, whole), (found[1], f"{found[0]}0"))
        answers = [
            Resolution(
                f"it is {value}", f"--decimal {mark}", Choices(decimal="," if mark == "," else ".")
            )
            for mark, value in marks_and_values
        ]
        raise Ambiguity(self.fault(f'"{text}" may be {whole} or {found[0]}0', row, role), answers)

    @cached_property
    def _marks(self) -> dict[str, set[units.Decimal]]:
        """The decimal marks that each column of numbers is proven to use."""
        marks = {}
        for role in self.columns:
            if role not in ("x", "y") and not getattr(field_of(self.kind, role), "numeric", False):
                continue
            texts = (c for row in self.table.rows if isinstance(c := self.raw(row, role), str))
            marks[role] = set(filter(None, map(units.decimal_mark, texts)))
        return marks
