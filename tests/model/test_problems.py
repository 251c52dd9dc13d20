import pytest

from opac_gui.model import edits
from opac_gui.model.problems import find_problems
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Node, PinnedLoop, Ref

QUAD, A, B, C = Ref("drone", "quad"), Ref("node", "a"), Ref("node", "b"), Ref("node", "c")
DEMAND = Ref("demand", "d")
SOUND = replace(
    edits.blank_scenario("plane"),
    nodes=tuple(Node(id=i, x=x, y=0, depot=True) for i, x in (("a", 0), ("b", 1000), ("c", 5000))),
    demands=(Demand(id="d", source="a", target="b", volume=1),),
)


def test_a_sound_scenario_has_no_problems_even_at_the_very_end_of_the_range():
    assert find_problems(edits.change(SOUND, [QUAD], range=8000.0)) == []


@pytest.mark.parametrize(
    ("scenario", "words", "refs"),
    [
        (replace(SOUND, demands=()), "no demands", ()),
        (replace(SOUND, fleet=()), "no drones", ()),
        (replace(SOUND, unknown={"no-fly": [], "crew": 2}), 'Was "no_fly" meant', ()),
        (edits.change(SOUND, [A, B], unknown={"Down": True, "Depot": 1}), '"down" meant', ()),
        (replace(SOUND, penalty=0), "penalty", ()),
        (edits.change(SOUND, [B], down=True), "down: a → b", (DEMAND,)),
        (edits.change(SOUND, [B], depot=False), "no depot", (DEMAND,)),
        (edits.change(SOUND, [C], guessed=True), "guess", (C,)),
        (edits.change(SOUND, [QUAD], range=1999.0), "needs a range of 2 km", (QUAD,)),
        (edits.change(SOUND, [QUAD], range=7999.0), "reach", (C,)),
        (edits.change(SOUND, [QUAD], range=9000.0, home="a"), "reach", (C,)),
        (edits.change(SOUND, [QUAD], capacity=0.0), "carry nothing", (QUAD,)),
        (edits.add_zone(SOUND, [(4900, -50), (5100, -50), (5000, 99)])[0], "no-fly", (C,)),
        (
            replace(SOUND, pinned=(PinnedLoop(drone="quad", stops=("a", "b")),) * 3),
            "only 2",
            (A, B),
        ),
    ],
)
def test_each_fault_is_one_problem_that_points_at_its_items(scenario, words, refs):
    (problem,) = find_problems(scenario)
    assert words in problem.text
    assert problem.refs == refs
