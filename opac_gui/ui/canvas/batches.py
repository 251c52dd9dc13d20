"""Hands whole arrays of lines or sprites to QPainter.

Passing an array's address takes a ninth of the time that making a Python object for each line does,
which large networks need for a smooth drag. It relies on how PySide lays out and passes two
classes, so it is used only after it has painted a trial picture exactly as the plain calls do.
"""

from functools import cache
from itertools import starmap
from typing import Any

import numpy as np
import shiboken6
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QPixmap

from opac_gui.model.geometry import Floats


def draw_lines(painter: QPainter, segments: Floats, by_address: bool) -> None:
    """Draw one or more segments with the painter's pen."""
    ends = np.ascontiguousarray(segments, float).reshape(-1, 4)
    if by_address:
        first: Any = shiboken6.wrapInstance(ends.ctypes.data, QLineF)
        painter.drawLines(first, len(ends))
    else:
        painter.drawLines(list(starmap(QLineF, ends.tolist())))


def draw_sprites(painter: QPainter, sprite: QPixmap, centres: Floats, by_address: bool) -> None:
    """Draw a sprite at one or more points, on whole device pixels so that it stays sharp."""
    ratio = sprite.devicePixelRatio()
    centres = np.round(centres * ratio) / ratio
    if by_address:
        # The fields of a PixmapFragment: centre, source rectangle, two scales, rotation, opacity.
        fragments = np.zeros((len(centres), 10))
        fragments[:, :2] = centres
        fragments[:, 4:] = sprite.width(), sprite.height(), 1 / ratio, 1 / ratio, 0, 1
        first: Any = shiboken6.wrapInstance(fragments.ctypes.data, QPainter.PixmapFragment)
        painter.drawPixmapFragments(first, len(fragments), sprite)
    else:
        for x, y in (centres - np.array([sprite.width(), sprite.height()]) / ratio / 2).tolist():
            painter.drawPixmap(QPointF(x, y), sprite)


@cache
def addresses_work() -> bool:
    """Whether this PySide draws from an array's address what it draws from objects."""
    try:
        return _trial(by_address=True) == _trial(by_address=False)
    except (AttributeError, TypeError, ValueError, RuntimeError):
        return False


def _trial(by_address: bool) -> QImage:
    image, sprite = QImage(16, 16, QImage.Format.Format_RGB32), QPixmap(2, 4)
    image.fill(Qt.GlobalColor.white)
    sprite.fill(Qt.GlobalColor.red)
    with QPainter(image) as painter:
        draw_lines(painter, np.array([[(1.0, 2), (9, 2)], [(3, 5), (3, 14)]]), by_address)
        draw_sprites(painter, sprite, np.array([(8.0, 7), (12, 11)]), by_address)
    return image
