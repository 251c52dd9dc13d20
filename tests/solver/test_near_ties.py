"""Numbers that nearly tie are where a solver's tolerances turn into false proofs."""

import pytest

from opac_gui.model.scenario import Zone
from opac_gui.solver.options import METHODS
from tests.solver.samples import plane, quad, run_here


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("coordinates", ["plane", "wgs84"])
def test_depots_on_one_spot_need_no_range_though_a_zone_is_near(method, coordinates):
    scenario = plane(
        {"roof": (3, 4), "yard": (3, 4)},
        [("roof", "yard", 7)],
        [quad(range=0)],
        coordinates=coordinates,
        no_fly=(Zone(id="mast", polygon=((3.1, 4), (3.2, 4), (3.2, 4.1))),),
    )
    plan, bounds = run_here(scenario, method)
    assert [loop.length for loop in plan.loops] == [0]
    assert (plan.cost, max(bounds)) == pytest.approx((50 + 7, 50 + 7))
