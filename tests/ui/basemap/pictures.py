from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage


def png(colour):
    image, buffer = QImage(256, 256, QImage.Format.Format_RGB32), QBuffer()
    image.fill(colour)
    image.save(buffer, "PNG")
    return bytes(buffer.data().data())


def tint(m, place):
    """The strong colour of the background there, if it has one."""
    red, green, blue, _ = m.colour(place).getRgb()
    levels = {"red": red, "lime": green, "blue": blue}
    strongest = max(levels, key=levels.get)
    return strongest if levels[strongest] - sorted(levels.values())[1] > 50 else None
