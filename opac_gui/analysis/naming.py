"""How the analyses name things to the planner."""

from collections import Counter
from collections.abc import Sequence

from opac_gui.model.scenario import Demand, Link, Scenario


def demand_label(scenario: Scenario, demand: Demand) -> str:
    nodes = scenario.node_by_id
    return f"{nodes[demand.source].label} → {nodes[demand.target].label}"


def distinct_demand_labels(scenario: Scenario) -> dict[str, str]:
    """By id. Demands that would read alike are told apart by their ids."""
    labels = {demand.id: demand_label(scenario, demand) for demand in scenario.demands}
    uses = Counter(labels.values())
    return {name: f"{text} ({name})" if uses[text] > 1 else text for name, text in labels.items()}


def link_label(scenario: Scenario, link: Link) -> str:
    """With its id, since parallel links share their ends."""
    nodes, joint = scenario.node_by_id, "→" if link.direction == "one-way" else "–"
    return f"{nodes[link.source].label} {joint} {nodes[link.target].label} ({link.id})"


def listed(names: Sequence[str], most: int = 3) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
