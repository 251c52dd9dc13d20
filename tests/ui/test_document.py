from hypothesis import given
from hypothesis import strategies as st

from opac_gui.model import edits
from opac_gui.model.freshness import digest
from opac_gui.model.record import replace
from opac_gui.model.scenario import Ref
from opac_gui.ui import document as module
from opac_gui.ui.document import Document, same_problem
from tests.ui.user import hamlets, planned

CHANGES = [
    (Ref("node", "hq"), {"name": "Base"}),
    (Ref("node", "hq"), {"x": 0.0}),
    (Ref("node", "hq"), {"x": 1.0}),
    (Ref("node", "farm"), {"down": True}),
    (Ref("link", "l1"), {"capacity": 4}),
    (Ref("link", "l1"), {"capacity": None}),
    (Ref("demand", "d2"), {"priority": 2.0}),
    (Ref("drone", "quad"), {"speed": 3.0}),
    (Ref("drone", "quad"), {"count": 3}),
]


@given(st.lists(st.sampled_from(CHANGES), max_size=4))
def test_the_quick_comparison_agrees_with_the_digest(changes):
    before = after = hamlets()
    for ref, fields in changes:
        after = edits.change(after, [ref], **fields)
    assert same_problem(before, after) == (digest(before) == digest(after))


def test_a_move_hashes_only_what_moved(monkeypatch):
    document, hashed = Document(planned(hamlets())), []
    monkeypatch.setattr(module, "digest", lambda s: hashed.append(len(s.nodes)) or digest(s))
    document.edit("Move", edits.move_nodes(document.scenario, {"hq": (5, 5)}))
    assert document.plan_out_of_date
    assert max(hashed) == 1


def test_undo_brings_back_the_plan_of_that_version():
    document = Document(planned(hamlets()))
    first = document.plan
    document.edit("Move", edits.move_nodes(document.scenario, {"hq": (5, 5)}))
    document.set_plan(second := planned(document.scenario).plan)
    document.undo_stack.undo()
    assert (document.plan, document.modified) == (first, False)
    document.undo_stack.redo()
    assert (document.plan, document.modified) == (second, True)


def test_a_saved_plan_that_breaks_a_rule_is_never_shown():
    scenario = planned(hamlets())
    document = Document(replace(scenario, plan=replace(scenario.plan, cost=1.0)))
    document.edit("Rename", edits.configure(document.scenario, name="x"))
    assert document.plan is None


def test_a_plan_saved_in_mid_search_does_not_claim_to_be_searching():
    document = Document(hamlets())
    document.set_plan(replace(planned(hamlets()).plan, status="searching"))
    assert document.for_saving().plan.status == "cancelled"
