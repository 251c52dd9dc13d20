"""Time and memory to load, draw, export and import a solved mesh, at one size and ten times it.

Usage: python benchmarks/importing.py [NODES]     (default 10000; four links and a demand a node)

Seconds are CPU time. Megabytes are the peak that Python and numpy allocate, taken in a second run;
they leave out Qt's picture, whose size is fixed.
"""

import json
import math
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from opac_gui.exports import export
from opac_gui.formats.exporting.csv_tables import table_paths
from opac_gui.formats.importing.assemble import import_scenario
from opac_gui.formats.native import load_scenario
from opac_gui.model.edits import blank_scenario
from opac_gui.model.freshness import current_plan, digest
from opac_gui.model.plan import Hop, Plan, Route
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Link, Node, Scenario


def mesh(size: int) -> Scenario:
    side = math.isqrt(size)
    nodes = [Node(id=f"n{n}", x=6 + n % side / 500, y=45 + n // side / 500) for n in range(size)]
    links = [
        Link(id=f"l{n}+{step}", source=f"n{n}", target=f"n{(n + step) % size}", capacity=4.5)
        for n in range(size)
        for step in (1, side - 1, side, side + 1)
    ]
    demands = tuple(Demand(id=k.id, source=k.source, target=k.target, volume=1) for k in links[::4])
    made = replace(blank_scenario(), nodes=tuple(nodes), links=tuple(links), demands=demands)
    plan = Plan(
        status="fixed-loops",
        cost=size,
        bound=0,
        loops=(),
        routes=tuple(
            Route(demand=d.id, volume=1, hops=(Hop(link=d.id, to=d.target),)) for d in demands
        ),
        undelivered=(),
        scenario_digest=digest(made),
    )
    return replace(made, plan=plan)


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
    def exporting(ending: str) -> Callable[[], object]:
        return partial(export, scenario, scenario.plan, folder / f"out.{ending}")

    yield "save", exporting("opac")
    yield "load and verify", lambda: current_plan(load_scenario(folder / "out.opac"))
    yield "draw PNG", exporting("png")
    yield "export PDF", exporting("pdf")
    for name in ("GeoJSON", "CSV", "KML"):
        path = folder / f"out.{name.lower()}"
        yield f"export {name}", exporting(name.lower())
        written = [each for each in table_paths(path).values() if each.exists()]
        yield f"import our {name}", partial(import_scenario, written)
    for name, text in foreign_files(scenario).items():
        (folder / "foreign").write_text(text)
        yield f"import {name}", partial(import_scenario, [folder / "foreign"])


def costs(size: int) -> Iterator[tuple[str, float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, job in jobs(mesh(size), Path(folder)):
            start = time.process_time()
            job()
            seconds = time.process_time() - start
            tracemalloc.start()
            job()
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            yield name, seconds, megabytes


if __name__ == "__main__":
    nodes = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    list(costs(16))  # Loads the libraries.
    sizes = f"{nodes // 10:8,}{nodes:8,}{'ratio':>7}"
    print(f"{'':32}{'seconds':>23}{'megabytes':>23}\n{'nodes':32}{sizes}{sizes}")
    for (name, *small), (_, *large) in zip(costs(nodes // 10), costs(nodes), strict=True):
        pairs = zip(small, large, strict=True)
        figures = "".join(f"{a:8.2f}{b:8.2f}{b / max(a, 1e-3):7.1f}" for a, b in pairs)
        print(f"{name:32}{figures}", flush=True)
