"""What every writer returns."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Written:
    paths: list[Path]
    notes: list[str] = field(default_factory=list)
    """Sentences for the user about these files."""
