"""CPU seconds to export and import a square mesh, at two sizes, so that growth shows.

Usage: python benchmarks/importing.py [NODES]     (default 10000; there are four links a node)
"""

import json
import math
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from opac_gui.formats.csv_out import table_paths, write_csv
from opac_gui.formats.geojson_out import write_geojson
from opac_gui.formats.importing.assemble import import_scenario
from opac_gui.formats.kml_out import write_kml
from opac_gui.model.edits import blank_scenario
from opac_gui.model.record import replace
from opac_gui.model.scenario import Link, Node, Scenario


def mesh(size: int) -> Scenario:
    side = math.isqrt(size)
    nodes = [Node(id=f"n{n}", x=6 + n % side / 500, y=45 + n // side / 500) for n in range(size)]
    links = [
        Link(id=f"l{n}+{step}", source=f"n{n}", target=f"n{(n + step) % size}", capacity=4.5)
        for n in range(size)
        for step in (1, side - 1, side, side + 1)
    ]
    return replace(blank_scenario(), nodes=tuple(nodes), links=tuple(links))


def foreign_files(scenario: Scenario) -> dict[str, str]:
    at = {node.id: node.point for node in scenario.nodes}
    pairs = [(link.source, link.target) for link in scenario.links]
    shapes = [{"type": "Point", "coordinates": point} for point in at.values()]
    shapes += [{"type": "LineString", "coordinates": [at[a], at[b]]} for a, b in pairs]
    mesh_nodes = [{"node_id": n, "location": {"lon": x, "lat": y}} for n, (x, y) in at.items()]
    return {
        "GeoJSON, lines to snap": json.dumps({"type": "FeatureCollection", "features": shapes}),
        "meshviewer": json.dumps(
            {"nodes": mesh_nodes, "links": [{"source": a, "target": b} for a, b in pairs]}
        ),
        "GML": "graph [\n"
        + "".join(f'node [ id "{n}" lon {x} lat {y} ]\n' for n, (x, y) in at.items())
        + "".join(f'edge [ source "{a}" target "{b}" ]\n' for a, b in pairs)
        + "]",
        "CSV of links, to lay out": "from,to\n" + "".join(f"{a},{b}\n" for a, b in pairs),
    }


def jobs(scenario: Scenario, folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    for name, write in (("GeoJSON", write_geojson), ("CSV", write_csv), ("KML", write_kml)):
        path = folder / f"out.{name.lower()}"
        yield f"export {name}", partial(write, scenario, None, path)
        written = [each for each in table_paths(path).values() if each.exists()]
        yield f"import our {name}", partial(import_scenario, written)
    for name, text in foreign_files(scenario).items():
        (folder / "foreign").write_text(text)
        yield f"import {name}", partial(import_scenario, [folder / "foreign"])


def seconds(size: int) -> dict[str, float]:
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, job in jobs(mesh(size), Path(folder)):
            start = time.process_time()
            job()
            times[name] = time.process_time() - start
    return times


if __name__ == "__main__":
    nodes = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    seconds(16)  # Loads the libraries.
    small, large = seconds(nodes // 10), seconds(nodes)
    print(f"{'nodes':34}{nodes // 10:8,}{nodes:8,}")
    for name in small:
        print(f"{name:34}{small[name]:8.2f}{large[name]:8.2f}")
