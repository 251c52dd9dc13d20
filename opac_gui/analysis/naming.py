"""How the analyses name things to the planner."""

from collections import Counter
from collections.abc import Sequence

from opac_gui.model.kinds import KINDS
from opac_gui.model.plan import Built, Plan
from opac_gui.model.scenario import Ref, Scenario

demand_label, link_label = KINDS["demand"].label, KINDS["link"].label


def distinct_demand_labels(scenario: Scenario) -> dict[str, str]:
    """By id. Demands that would read alike are told apart by their ids."""
    labels = {demand.id: demand_label(scenario, demand) for demand in scenario.demands}
    uses = Counter(labels.values())
    return {name: f"{text} ({name})" if uses[text] > 1 else text for name, text in labels.items()}


def built_refs(plan: Plan) -> list[Ref]:
    built = plan.built or Built()
    return [*(Ref("node", x) for x in built.nodes), *(Ref("link", x) for x in built.links)]


def repair_label(scenario: Scenario, ref: Ref, capital: bool = True) -> str:
    """Link a – b, Depot Clinic or Node Mast."""
    if ref.kind == "link":
        noun, name = "Link", link_label(scenario, scenario.link_by_id[ref.id])
    else:
        node = scenario.node_by_id[ref.id]
        noun, name = "Depot" if node.depot else "Node", node.label
    return name if name.startswith(f"{noun} ") else f"{noun if capital else noun.lower()} {name}"


def listed(names: Sequence[str], most: int = 3) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
