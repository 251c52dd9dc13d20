import numpy as np
import pytest
import shiboken6

from opac_gui.ui.canvas import batches
from tests.ui.canvas.driver import Map, planned_village


@pytest.fixture(autouse=True)
def _fresh_trial():
    batches.addresses_work.cache_clear()
    yield
    batches.addresses_work.cache_clear()


def refuse(address, kind):
    raise TypeError


def misread(address, kind, wrap=shiboken6.wrapInstance):
    return wrap(address, kind) if kind is not batches.QLineF else wrap(OTHER.ctypes.data, kind)


OTHER = np.zeros(8)


@pytest.mark.parametrize("fault", [refuse, misread])
def test_the_map_looks_the_same_with_a_pyside_that_cannot_draw_from_an_address(
    qtbot, monkeypatch, fault
):
    def picture():
        view = Map(qtbot, planned_village()).view
        view.playback.pause()
        view.playback.seek(150)
        return view.grab().toImage()

    fast = picture()
    batches.addresses_work.cache_clear()
    monkeypatch.setattr(shiboken6, "wrapInstance", fault)
    assert picture() == fast
    assert not batches.addresses_work()
