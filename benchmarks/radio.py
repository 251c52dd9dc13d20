"""Times linking 2,000 nodes over the ground, and the search for relays.

python -m benchmarks.radio N42E001.hgt.zip N43E007.hgt.zip bigtujunga.tif
"""

import sys
import time

import numpy as np

from opac_gui import api
from opac_gui.model.edits import blank_scenario
from opac_gui.model.mesh import mesh_parts

_CASES = {
    "mountains": (1.42, 42.43, 1.78, 42.66),
    "whole tile": (1.0, 42.0, 2.0, 43.0),
    "open sea": (7.6, 43.2, 7.8, 43.4),
    "30 m in UTM": (-118.33, 34.245, -117.965, 34.395),
}
_WITH_NO_LIMIT = ("mountains", "30 m in UTM")


def main(paths: list[str]) -> None:
    for name, box in _CASES.items():
        places = np.random.default_rng(0).uniform(box[:2], box[2:], (2000, 2)).tolist()
        nodes = tuple(api.Node(id=str(i), x=x, y=y) for i, (x, y) in enumerate(places))
        bare = api.replace(blank_scenario(), nodes=nodes, terrain=api.Terrain(paths=tuple(paths)))
        if name in _WITH_NO_LIMIT:
            start = time.process_time()
            links = api.link_by_radio(bare, api.RADIOS["longfast"], neighbours=None).links
            print(f"{name}, no limit: {len(links):,} links, {time.process_time() - start:.1f} s")
        for radio in ("aredn", "longfast"):
            start = time.process_time()
            linked = api.link_by_radio(bare, api.RADIOS[radio])
            seconds, parts = time.process_time() - start, len(set(mesh_parts(linked).values()))
            print(f"{name}, {radio}: {len(linked.links):,} links, {parts} parts, {seconds:.1f} s")
            if parts > 1:
                start = time.process_time()
                after = api.suggest_relays(linked, api.RADIOS[radio], relay_cost=1, link_cost=1)
                print(f"  {len(after.nodes) - 2000} relays, {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
