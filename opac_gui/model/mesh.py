"""The parts into which a damaged mesh has fallen."""

from opac_gui.model.scenario import Scenario


def mesh_parts(scenario: Scenario) -> dict[str, str]:
    """For each working node, one node of its part. A link that carries data either way joins."""
    leader = {node.id: node.id for node in scenario.nodes if not node.down}

    def root(name: str) -> str:
        while leader[name] != name:
            leader[name] = leader[leader[name]]
            name = leader[name]
        return name

    for link in scenario.links:
        if link.capacity != 0 and scenario.link_works(link):
            leader[root(link.source)] = root(link.target)
    return {name: root(name) for name in leader}
