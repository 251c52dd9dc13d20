"""The parts into which a damaged mesh has fallen."""

from opac_gui.model.scenario import Scenario


def mesh_parts(scenario: Scenario) -> dict[str, int]:
    """For each working node, the number of its part. A link that carries data either way joins."""
    from scipy.sparse import coo_array, csgraph  # Deferred: the first screen does without scipy.

    index = {node.id: number for number, node in enumerate(scenario.nodes)}
    links = [link for link in scenario.links if link.capacity != 0 and scenario.link_works(link)]
    ends = [index[link.source] for link in links], [index[link.target] for link in links]
    graph = coo_array(([True] * len(links), ends), shape=(len(index), len(index)))
    parts = csgraph.connected_components(graph, directed=False)[1].tolist()
    return {node.id: parts[index[node.id]] for node in scenario.nodes if not node.down}
