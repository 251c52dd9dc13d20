from itertools import permutations
from math import inf

from hypothesis import given
from hypothesis import strategies as st

from opac_gui.analysis.ways import Arc, Ways
from tests.analysis.paper import demand, node, scenario

NAMES = "abcde"
MADE = scenario([node(name, 0) for name in NAMES], [])
ARCS = st.builds(Arc, st.sampled_from(NAMES), st.sampled_from(NAMES), st.sampled_from([0, 1, 3]))


@given(st.lists(ARCS, max_size=12), st.booleans(), st.sampled_from([0, 1, 2.5, 4, inf]))
def test_the_short_cut_through_a_hub_answers_as_a_full_search_does(arcs, backward, limit):
    ways = Ways(MADE, arcs, backward)
    for each in map(demand, map("".join, permutations(NAMES, 2))):
        assert ways.cheaper_than(each, limit) == (ways.cost(each) < limit)
