"""A matplotlib chart, drawn on a background thread so that it never holds up the window."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from opac_gui.model.progress import Progress
from opac_gui.model.units import format_number
from opac_gui.ui.tasks import Latest
from opac_gui.ui.theme import Theme, current_theme

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Drawing = Callable[["Figure", Theme], None]
_DPI = 96
TEXT_POINTS = 8


class Chart(QWidget):
    """Shows a drawing, and draws it anew for another size or theme."""

    picked = Signal(int)
    """The index of the mark nearest to a click."""

    def __init__(self, description: str) -> None:
        super().__init__()
        self.setAccessibleName(description)
        self.image = QImage()
        self.mark_pixels: list[float] = []
        self._drawing: Drawing | None = None
        self._marks: Sequence[float] = ()
        self._renderer = Latest(self)

    def draw(self, drawing: Drawing, marks: Sequence[float] = ()) -> None:
        """`marks` are the x values, on the first axes, that a click can pick."""
        self._drawing, self._marks = drawing, marks
        if marks:
            self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._render()

    def clear(self) -> None:
        """Drop the picture, so that it is not seen or clicked while the next one is drawn."""
        self._renderer.cancel()
        self._drawing, self.image, self.mark_pixels = None, QImage(), []

    def _render(self) -> None:
        if self._drawing and self.isVisible():
            size = (self.width(), self.height(), self.devicePixelRatioF())
            work = partial(_picture, self._drawing, self._marks, current_theme(), *size)
            self._renderer.run_next(work, self._show)

    def _show(self, result: tuple[QImage, list[float]]) -> None:
        self.image, self.mark_pixels = result
        self.update()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.Resize, QEvent.Type.PaletteChange):
            self._render()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self.image)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        away = [abs(pixel - event.position().x()) for pixel in self.mark_pixels]
        if away and event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(away.index(min(away)))


def _picture(
    drawing: Drawing,
    marks: Sequence[float],
    theme: Theme,
    width: int,
    height: int,
    scale: float,
    progress: Progress,
) -> tuple[QImage, list[float]]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg  # Deferred: slow to load.
    from matplotlib.figure import Figure

    progress(0, "")
    inches = (max(width, 200) / _DPI, max(height, 110) / _DPI)
    figure = Figure(inches, _DPI * scale, facecolor="none", layout="constrained")
    drawing(figure, theme)
    pixels, (across, down) = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    image = QImage(pixels, across, down, QImage.Format.Format_RGBA8888).copy()
    image.setDevicePixelRatio(scale)
    return image, [figure.axes[0].transData.transform((x, 0))[0] / scale for x in marks]


def style_axes(axes: "Axes", theme: Theme) -> None:
    """Make axes look like the rest of the window."""
    axes.set_facecolor("none")
    axes.spines[:].set_visible(False)
    axes.tick_params(colors=theme.muted, labelsize=TEXT_POINTS, length=0)
    axes.grid(axis="y", color=theme.border, linewidth=0.6)
    axes.locator_params(nbins=4)
    axes.yaxis.set_major_formatter(lambda value, _: format_number(value, 6))
