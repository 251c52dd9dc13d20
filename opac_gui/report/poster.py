"""Laying out and encoding the picture of the map."""

from PySide6.QtCore import QBuffer, QRectF, QSize, QSizeF
from PySide6.QtGui import QColor, QImage, QImageWriter, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from opac_gui.analysis.summary import summarise
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.report.blocks import Block, Blocks, gap, stacked
from opac_gui.report.map.atlas import Atlas
from opac_gui.report.overview import scenario_title
from opac_gui.report.text import PAPER

_WIDTH, _MAP_HEIGHT, _MARGIN = 772.0, 500.0, 14.0
_PIXELS_PER_POINT = 3


def render_picture(scenario: Scenario, plan: Plan | None, as_svg: bool) -> tuple[bytes, list[str]]:
    """The map with a title and its legend: the file's content, and notes for the user."""
    blocks, title, result = Blocks(_WIDTH), scenario_title(scenario), ""
    atlas = Atlas(scenario, plan, blocks.type)
    if plan:
        summary = summarise(scenario, plan)
        result = f"{summary.delivery} · {summary.drones}"
    top = stacked(blocks.heading(title, result), gap(2), atlas.overview(_WIDTH, _MAP_HEIGHT))
    whole = stacked(top, atlas.overview_legend(_WIDTH, with_loops=True))
    size, buffer = QSizeF(_WIDTH + 2 * _MARGIN, whole.height + 2 * _MARGIN).toSize(), QBuffer()
    if as_svg:
        generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # The first that can clip.
        generator.setOutputDevice(buffer)
        generator.setSize(size)
        generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
        generator.setTitle(title)
        generator.setDescription("Made with OPAC")
        _draw(generator, whole, size, 1)
    else:
        image = QImage(size * _PIXELS_PER_POINT, QImage.Format.Format_RGB32)
        _draw(image, whole, size, _PIXELS_PER_POINT)
        QImageWriter(buffer, b"png").write(image)
    return bytes(buffer.data().data()), atlas.notes() + blocks.type.notes()


def _draw(device: QPaintDevice, whole: Block, size: QSize, scale: float) -> None:
    with QPainter(device) as painter:
        painter.scale(scale, scale)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(0, 0, size.width(), size.height(), QColor(PAPER))
        painter.translate(_MARGIN, _MARGIN)
        whole.draw(painter)
