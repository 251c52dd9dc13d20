"""Everything on the map, a layer to a file. A new kind of object is a new layer, listed here."""

from collections.abc import Iterable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.alerts import AlertLayer
from opac_gui.maps.layers.badges import BadgeLayer
from opac_gui.maps.layers.corridors import CorridorLayer
from opac_gui.maps.layers.demands import DemandLayer, UndeliveredLayer
from opac_gui.maps.layers.earlier import EarlierLayer, NewsLayer
from opac_gui.maps.layers.flows import FlowLayer
from opac_gui.maps.layers.layer import Hit, Layer
from opac_gui.maps.layers.links import LinkLayer
from opac_gui.maps.layers.loops import LoopLayer, LoopMarkLayer
from opac_gui.maps.layers.names import FirstNameLayer, OtherNameLayer
from opac_gui.maps.layers.nodes import NodeLayer
from opac_gui.maps.layers.zones import ZoneLayer
from opac_gui.maps.legend import LegendEntry
from opac_gui.maps.margins import margin_room
from opac_gui.maps.scene import Scene
from opac_gui.maps.surface import Surface
from opac_gui.model.scenario import Ref

LAYERS: tuple[Layer, ...] = (
    ZoneLayer(),
    CorridorLayer(),
    EarlierLayer(),
    LinkLayer(),
    FlowLayer(),
    DemandLayer(),
    LoopLayer(),
    AlertLayer(),
    NodeLayer(),
    OtherNameLayer(),
    BadgeLayer(),
    UndeliveredLayer(),
    NewsLayer(),
    LoopMarkLayer(),
    FirstNameLayer(),
)
"""From the bottom up. Labels are placed from the top down."""
_LONGEST_TIP = 200


def paint_layers(
    surface: Surface, scene: Scene, layers: Sequence[Layer], covered: Iterable[QRectF] = ()
) -> None:
    """A map on which nothing moves. `covered` is where labels must not go."""
    for layer in layers:
        layer.paint_ground(surface, scene)
    paint_marks(surface, scene, layers, [*covered, *margin_room(scene)])


def paint_marks(
    surface: Surface, scene: Scene, layers: Sequence[Layer], covered: Iterable[QRectF]
) -> LabelPlacer:
    """What lies over the moving data, and the labels. Returns what room is left."""
    placer = LabelPlacer(scene)
    for box in covered:
        placer.take(box)
    for layer in layers:
        layer.paint_air(surface, scene)
        layer.reserve(placer, scene)
    for layer in reversed(layers):
        layer.paint_labels(surface, scene, placer)
    return placer


def legend_entries(scene: Scene, layers: Sequence[Layer] = LAYERS) -> list[LegendEntry]:
    """Only what is on this map, and the scenario's own objects first."""
    top_down = layers[::-1]
    ordered = sorted(top_down, key=lambda layer: layer.kind is None)
    return [entry for layer in ordered for entry in layer.legend(scene)]


def pick(scene: Scene, at: QPointF) -> Hit | None:
    """What a click means: a point, else the closest line, else the area underneath."""
    point = np.array([at.x(), at.y()])
    hits = [hit for layer in LAYERS for hit in layer.hits(scene, point)]
    return min(hits, key=lambda hit: hit[0])[1] if hits else None


def layer_of(hit: Hit) -> Layer:
    """The layer that shows what was picked."""
    if isinstance(hit, Ref):
        return next(layer for layer in LAYERS if layer.kind == hit.kind)
    return next(layer for layer in LAYERS if isinstance(layer, LoopLayer))


def tip(scene: Scene, hit: Hit) -> str:
    """What the map says about the thing under the cursor, as plain text."""
    lines = layer_of(hit).tip(scene, hit.id)
    return "\n".join(line[:_LONGEST_TIP] + "…" * (len(line) > _LONGEST_TIP) for line in lines)
