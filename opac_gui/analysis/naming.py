"""How the analyses name things to the planner."""

from collections.abc import Sequence

from opac_gui.model.scenario import Demand, Link, Scenario


def demand_label(scenario: Scenario, demand: Demand) -> str:
    nodes = scenario.node_by_id
    return f"{nodes[demand.source].label} → {nodes[demand.target].label}"


def link_label(scenario: Scenario, link: Link) -> str:
    """With its id, since parallel links share their ends."""
    nodes, joint = scenario.node_by_id, "→" if link.direction == "one-way" else "–"
    return f"{nodes[link.source].label} {joint} {nodes[link.target].label} ({link.id})"


def listed(names: Sequence[str], most: int = 3) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
