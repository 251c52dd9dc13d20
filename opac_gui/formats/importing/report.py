"""What an import tells the user: all that it found, assumed, repaired or left out."""

from dataclasses import dataclass, field
from enum import Enum

_EXAMPLES = 5


class Level(Enum):
    """In the order in which they are shown."""

    LEFT_OUT = "Left out"
    CHECK = "To check"
    REPAIRED = "Repaired"
    ASSUMED = "Assumed"
    FOUND = "Found"


@dataclass
class Note:
    level: Level
    file: str
    text: str
    items: list[str] = field(default_factory=list)

    @property
    def headline(self) -> str:
        return f"{self.text} ({len(self.items):,})" if self.items else self.text


class Report:
    def __init__(self) -> None:
        self._notes: dict[tuple[Level, str, str], Note] = {}

    def add(self, level: Level, file: str, text: str, *items: str) -> None:
        """Items with the same text gather under one note."""
        key = level, file, text
        if key not in self._notes:
            self._notes[key] = Note(*key)
        self._notes[key].items += items

    def extend(self, other: "Report") -> None:
        for note in other._notes.values():
            self.add(note.level, note.file, note.text, *note.items)

    def notes(self, level: Level) -> list[Note]:
        return [note for note in self._notes.values() if note.level is level]

    @property
    def several_files(self) -> bool:
        return len({note.file for note in self._notes.values()} - {""}) > 1

    def text(self, every_item: bool = False) -> str:
        lines, with_file = [], self.several_files
        for level in Level:
            notes = self.notes(level)
            lines += [f"{level.value}:"] if notes else []
            for note in notes:
                shown = note.items if every_item else note.items[:_EXAMPLES]
                file = f"{note.file}: " if with_file and note.file else ""
                lines += [f"  {file}{note.headline}", *(f"    - {item}" for item in shown)]
                if len(shown) < len(note.items):
                    lines.append(f"    and {len(note.items) - len(shown):,} more")
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.text()
