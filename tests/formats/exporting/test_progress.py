import gc

import pytest

from opac_gui.exports import export
from opac_gui.model.progress import Cancelled
from tests.analysis.paper import node, scenario

MANY = scenario([node(f"n{n}", n / 1000, 1) for n in range(3000)], [], coordinates="wgs84")

pytestmark = pytest.mark.parametrize("name", ["out.csv", "out.geojson", "out.kml"])


def test_a_long_export_reports_rising_progress(tmp_path, name):
    heard = []
    export(MANY, None, tmp_path / name, progress=lambda done, step: heard.append(done))
    assert heard == sorted(heard)
    assert 0.6 < heard[-1] <= 1


def test_a_cancelled_export_leaves_the_old_file_and_nothing_else(tmp_path, name):
    def cancel_late(done, step):
        if done > 0.6:
            raise Cancelled

    (tmp_path / name).write_text("old")
    with pytest.raises(Cancelled):
        export(MANY, None, tmp_path / name, progress=cancel_late)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]
    assert gc.isenabled()
