"""Laying out and encoding the picture of the map."""

from PySide6.QtCore import QBuffer, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QImageWriter, QPainter
from PySide6.QtSvg import QSvgGenerator

from opac_gui.analysis.summary import summarise
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.report.blocks import Blocks, gap, stacked
from opac_gui.report.map.atlas import Atlas
from opac_gui.report.overview import scenario_title
from opac_gui.report.text import PAPER

_WIDTH, _MAP_HEIGHT, _MARGIN = 772.0, 500.0, 14.0
_PIXELS_PER_POINT = 3


class Poster:
    """The map with a title and its legend."""

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        blocks = Blocks(_WIDTH)
        self._type, self._title = blocks.type, scenario_title(scenario)
        self._atlas = Atlas(scenario, plan, blocks.type)
        result = ""
        if plan:
            summary = summarise(scenario, plan)
            result = f"{summary.delivery} · {summary.drones}"
        self._whole = stacked(
            blocks.heading(self._title, result),
            gap(2),
            self._atlas.overview(_WIDTH, _MAP_HEIGHT),
            self._atlas.overview_legend(_WIDTH, with_loops=True),
        )
        self._size = QSizeF(_WIDTH + 2 * _MARGIN, self._whole.height + 2 * _MARGIN).toSize()

    def notes(self) -> list[str]:
        return self._atlas.notes() + self._type.notes()

    def png(self) -> bytes:
        image = QImage(self._size * _PIXELS_PER_POINT, QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            painter.scale(_PIXELS_PER_POINT, _PIXELS_PER_POINT)
            self._draw(painter)
        buffer = QBuffer()
        QImageWriter(buffer, b"png").write(image)
        return bytes(buffer.data().data())

    def svg(self) -> bytes:
        buffer = QBuffer()
        generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # The first that can clip.
        generator.setOutputDevice(buffer)
        generator.setSize(self._size)
        generator.setViewBox(QRectF(0, 0, self._size.width(), self._size.height()))
        generator.setTitle(self._title)
        generator.setDescription("Made with OPAC")
        with QPainter(generator) as painter:
            self._draw(painter)
        return bytes(buffer.data().data())

    def _draw(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(0, 0, self._size.width(), self._size.height(), QColor(PAPER))
        painter.translate(_MARGIN, _MARGIN)
        self._whole.draw(painter)
