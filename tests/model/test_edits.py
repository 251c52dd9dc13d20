import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opac_gui.model import edits, fragments
from opac_gui.model.errors import InputError
from opac_gui.model.record import replace
from opac_gui.model.scenario import PinnedLoop, Ref
from opac_gui.model.validation import validate

A, B, C = "Depot 1", "Depot 2", "Depot 3"


def entangled():
    """Depot 1 is named by a link, a demand, a home, a list of depots, a corridor and a pin."""
    scenario = edits.blank_scenario()
    for x in range(3):
        scenario, _ = edits.add_node(scenario, (x / 100, 0), depot=True)
    scenario, _ = edits.add_link(scenario, A, B)
    scenario, _ = edits.add_demand(scenario, C, A)
    scenario = edits.change(scenario, [Ref("drone", "quad")], home=A, depots=(A, B))
    pins = (PinnedLoop(drone="quad", stops=(A, B)),)
    return edits.configure(edits.toggle_corridor(scenario, A, B), pinned=pins)


def test_removing_a_node_removes_all_that_names_it():
    left = edits.remove(entangled(), [Ref("node", A)])
    assert (left.links, left.demands, left.pinned, left.corridors) == ((), (), (), ())
    assert (left.fleet[0].home, left.fleet[0].depots) == (None, (B,))


def test_a_new_id_is_followed_everywhere():
    there = edits.change(entangled(), [Ref("node", A)], id="base")
    assert A not in repr(there)
    assert edits.change(there, [Ref("node", "base")], id=A) == entangled()


def test_a_home_that_stops_being_a_depot_stops_being_a_home():
    assert edits.change(entangled(), [Ref("node", A)], depot=False).fleet[0].home is None


def test_a_node_dragged_off_the_map_comes_round_or_stops_at_the_pole():
    assert edits.move_nodes(entangled(), {A: (190, 95)}).nodes[0].point == (-170, 90)


def test_closing_the_last_corridor_opens_all_of_the_air():
    assert edits.toggle_corridor(entangled(), B, A).corridors is None


def test_a_pasted_fragment_is_converted_to_the_scenario_s_unit():
    fragment = fragments.extract(entangled(), [Ref("demand", "d1")])
    target = replace(edits.blank_scenario(), data_unit="MB")
    pasted, _ = fragments.insert(target, fragment, (10, 20))
    assert pasted.demands[0].volume == 10_000
    assert [node.point for node in pasted.nodes] == [
        pytest.approx((9.99, 20)),
        pytest.approx((10.01, 20)),
    ]
    with pytest.raises(InputError, match="plane"):
        fragments.insert(edits.blank_scenario("plane"), fragment, (0, 0))


@settings(max_examples=150)
@given(st.data())
def test_any_edit_is_refused_or_leaves_a_valid_scenario(data):
    scenario = entangled()
    number = st.sampled_from([-1.0, 0.0, 0.01, 2.0, 200.0, float("nan")])
    point = st.tuples(number, number)
    for _ in range(6):
        name = st.sampled_from([*scenario.node_by_id, "l1", "quad", ""])
        fields = {
            "node": {"id": name, "y": number, "depot": st.booleans(), "down": st.booleans()},
            "link": {"id": name, "source": name, "capacity": number},
            "demand": {"target": name, "volume": number},
            "drone": {"id": name, "home": name, "depots": st.tuples(name), "speed": number},
            "zone": {"polygon": st.tuples(point, point, point)},
        }
        refs = [Ref(kind, each.id) for kind in fields for each in edits.items(scenario, kind)]
        ref = data.draw(st.sampled_from(refs))
        field = data.draw(st.sampled_from(sorted(fields[ref.kind])))
        a, b, at = data.draw(st.tuples(name, name, point))
        try:
            match data.draw(st.integers(0, 9)):
                case 0:
                    scenario, _ = edits.add_node(scenario, at)
                case 1:
                    scenario, _ = edits.add_link(scenario, a, b)
                case 2:
                    scenario, _ = edits.add_demand(scenario, a, b)
                case 3:
                    scenario, _ = edits.add_zone(scenario, [(0, 0), (1, 0), at])
                case 4:
                    scenario = edits.toggle_corridor(scenario, a, b)
                case 5 if len(refs) > 4:
                    scenario = edits.remove(scenario, [ref])
                case 6 if ref.kind != "drone":
                    scenario, _ = fragments.insert(scenario, fragments.extract(scenario, [ref]), at)
                case _:
                    value = data.draw(fields[ref.kind][field])
                    scenario = edits.change(scenario, [ref], **{field: value})
        except InputError:
            continue
        validate(scenario)
