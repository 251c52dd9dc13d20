"""What the user can decide about an import."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from opac_gui.formats.importing.columns import Reading, guess
from opac_gui.formats.importing.tables import Table
from opac_gui.model.units import Decimal


@dataclass(frozen=True, kw_only=True)
class Choices:
    readings: Mapping[str, Reading] = field(default_factory=dict)
    """By the table's label, in place of the guess."""
    zones: bool = True
    """Whether polygons become no-fly zones."""
    snap_metres: float = 20.0
    system: str | None = None
    """Of positions whose file does not say: "wgs84", "plane", or one like "EPSG:32632"."""
    decimal: Decimal | None = None
    """Settles numbers such as 1,234 where nothing else in their table does."""
    drones: int | None = None

    def reading(self, table: Table) -> Reading:
        return self.readings.get(table.label) or guess(table)
