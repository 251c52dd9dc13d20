"""Links: working or down, with an arrow if they are one-way."""

from collections.abc import Iterator

import numpy as np

from opac_gui.maps import shapes
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.layer import Hit, Layer, state_in_words
from opac_gui.maps.legend import LegendEntry, sample_line
from opac_gui.maps.scene import CLICK_REACH, Scene
from opac_gui.maps.strokes import faded
from opac_gui.maps.surface import Surface
from opac_gui.model.geometry import Floats, distance
from opac_gui.model.scenario import Ref
from opac_gui.model.units import format_length, format_number

_DOWN_DASHES = (3, 4)
_POSSIBLE_DASHES = (8, 3, 2, 3)
_MANY_DOWN = 50
_MANY_ARROWS = 60
_WIDE_LINES = 1500
"""With more in view, lines are drawn one pixel wide, which is several times as fast."""


class LinkLayer(Layer):
    kind = "link"

    def paint_ground(self, surface: Surface, scene: Scene) -> None:
        network, colours = scene.network, surface.colours
        width = 0 if _are_many(scene) else 1.0 if scene.spacing < 25 else 1.5
        selected = scene.links[scene.selection.links]
        is_few = len(selected) <= _WIDE_LINES
        if is_few:
            surface.lines(selected, faded(colours.selection, 0.4), 11 if scene.overlay else 7)
        down = scene.links[network.link_down & ~network.link_buildable]
        colour = faded(colours.down, 0.4 if len(down) > _MANY_DOWN else 1)
        surface.lines(down, colour, width, _DOWN_DASHES)
        possible = scene.links[network.link_buildable]
        colour = faded(colours.good, 0.35 if len(possible) > _MANY_DOWN else 0.8)
        surface.lines(possible, colour, width, _POSSIBLE_DASHES)
        surface.lines(scene.links[network.link_built], faded(colours.good, 0.3), 10)
        working = scene.links[~network.link_down] if network.link_down.any() else scene.links
        surface.lines(working, faded(colours.link, 0.6 if scene.overlay else 1), width)
        surface.lines(selected, colours.selection, 1.5 if is_few else 0)
        if not scene.printed:
            _paint_arrows(surface, scene, colours.link, 5)

    def paint_air(self, surface: Surface, scene: Scene) -> None:
        if scene.printed:  # No moving data shows the direction, so the flows must not hide it.
            _paint_arrows(surface, scene, surface.colours.node, 7)

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        if scene.has_few_links:
            placer.avoid(scene.links)

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        if not scene.network.link_down.all():
            yield LegendEntry("Link", lambda s: sample_line(s, s.colours.link, 1.5))
        if scene.network.one_way.any():
            yield LegendEntry(
                "One-way link", lambda s: sample_line(s, s.colours.link, 1.5, (), True)
            )
        if scene.network.link_buildable.any():
            yield LegendEntry(
                "Possible link", lambda s: sample_line(s, s.colours.good, 1.5, _POSSIBLE_DASHES)
            )
        if (scene.network.link_down & ~scene.network.link_buildable).any():
            yield LegendEntry(
                "Link down", lambda s: sample_line(s, s.colours.down, 1.5, _DOWN_DASHES)
            )

    def hits(self, scene: Scene, point: Floats) -> Iterator[tuple[float, Hit]]:
        row, away, _ = shapes.nearest(scene.links, point)
        if away <= CLICK_REACH:
            yield away, Ref("link", scene.network.scenario.links[row].id)

    def highlight(self, surface: Surface, scene: Scene, name: str) -> None:
        lines = scene.links[scene.network.rows_named("link", [name])]
        surface.lines(lines, faded(surface.colours.selection, 0.3), 6)

    def tip(self, scene: Scene, name: str) -> list[str]:
        scenario, amount = scene.network.scenario, scene.network.amount
        link = scenario.link_by_id[name]
        a, b = scenario.node_by_id[link.source], scenario.node_by_id[link.target]
        ways = {"both": "each way", "shared": "both ways together", "one-way": "one way"}
        limit = "No limit"
        if link.capacity is not None:
            limit = f"Holds {amount(link.capacity)} {ways[link.direction]}"
        lines = [
            f"Link {a.label} {'→' if link.direction == 'one-way' else '↔'} {b.label}",
            f"{format_length(distance(scenario.coordinates, a.point, b.point))} · {limit}",
        ]
        network, row = scene.network, scene.network.rows("link")[name]
        lines += state_in_words(link, network.link_down[row], network.link_built[row])
        for applies, words in (
            (link.protocol == "open", "Open: no secure data may cross it"),
            (link.exclusive, "Exclusive: only one demand may use it"),
            (link.delay, f"Takes {format_number(link.delay)} s"),
        ):
            lines += [words] if applies else []
        if scene.overlay and (load := scene.overlay.loads.get(link.id)):
            for volume, end in ((load.forward, b), (load.backward, a)):
                lines += [f"Carries {amount(volume)} to {end.label}"] if volume else []
            lines += ["Full"] if load.full else []
        return lines


def _are_many(scene: Scene) -> bool:
    share_in_view = len(scene.seen_nodes) / max(len(scene.nodes), 1)
    return len(scene.links) * share_in_view > _WIDE_LINES


def _paint_arrows(surface: Surface, scene: Scene, colour: str, size: float) -> None:
    if _are_many(scene):
        return
    one_way = scene.links[scene.network.one_way & ~scene.network.link_down]
    directions, lengths = shapes.headings(one_way)
    tips = one_way[:, 0] * 0.35 + one_way[:, 1] * 0.65
    shown = (lengths > (14 if scene.printed else 28)) & scene.camera.sees(tips)
    few = np.count_nonzero(shown) <= _MANY_ARROWS
    if few or scene.printed or not scene.overlay:  # Moving data shows its own direction.
        arrows = shapes.chevrons(tips[shown], directions[shown], size if few else size * 0.6)
        surface.lines(arrows, colour, 1.5 if few else 1)
