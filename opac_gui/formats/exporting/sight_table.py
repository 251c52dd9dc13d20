"""The CSV table of `opac sight`."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from opac_gui.formats.files import write_bytes
from opac_gui.formats.spreadsheet_text import guarded
from opac_gui.model.scenario import Scenario
from opac_gui.terrain.sight import Sight

_COLUMNS = (
    "link source target visible verdict length_m headroom_m fresnel loss_db margin_db over_void"
)
_FLAGS = {True: "true", False: "false", None: ""}


def write_sights(scenario: Scenario, sights: Sequence[Sight], path: Path) -> None:
    writer = csv.writer(text := io.StringIO())
    writer.writerow(_COLUMNS.split())
    for sight in sights:
        link = scenario.link_by_id[sight.link]
        figures = sight.length, sight.headroom, sight.fresnel, sight.loss, sight.margin
        writer.writerow(
            [
                *map(guarded, (link.id, link.source, link.target)),
                _FLAGS[sight.visible],
                sight.verdict,
                *("" if figure is None else f"{figure:.2f}" for figure in figures),
                _FLAGS[sight.over_void],
            ]
        )
    # Excel needs the mark to read other scripts, but it would trip a plain reader needlessly.
    content = text.getvalue()
    write_bytes(path, content.encode("ascii" if content.isascii() else "utf-8-sig"))
