"""The map alone, with its title and legend, as PNG or SVG."""

from functools import partial
from pathlib import Path

from opac_gui.formats.files import Written, write_bytes
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.report.qt import in_own_process, start_qt


def write_picture(scenario: Scenario, plan: Plan | None, path: Path) -> Written:
    if not start_qt():
        return in_own_process(partial(write_picture, scenario, plan, path))
    from opac_gui.report.poster import Poster  # Deferred: it needs the Qt that was just checked.

    poster = Poster(scenario, plan)
    write_bytes(path, poster.svg() if path.suffix.lower() == ".svg" else poster.png())
    return Written([path], poster.notes())
