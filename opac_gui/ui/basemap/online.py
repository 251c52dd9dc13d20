"""Tiles from an XYZ server, fetched as OpenStreetMap's tile policy asks."""

import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QDateTime, QIODevice, QObject, Qt, QTimer, QUrl, Signal
from PySide6.QtGui import QImage
from PySide6.QtNetwork import (
    QNetworkAccessManager,
    QNetworkCacheMetaData,
    QNetworkDiskCache,
    QNetworkReply,
    QNetworkRequest,
)

from opac_gui import __version__
from opac_gui.maps.camera import Camera
from opac_gui.maps.rasters import TileKey
from opac_gui.ui.basemap.tiles import TileCache, decoded

USER_AGENT = f"OPAC/{__version__} (desktop planner for drone data ferries)"
_MAX_ZOOM = 19
_AT_ONCE = 2
_SETTLE_MS = 150
"""Views that are only passed through ask for nothing."""
_TIMEOUT_MS = 15_000
_DEFAULT_DAYS = 7
_CACHE_BYTES = 300 * 2**20
_LARGEST_TILE = 4 * 2**20
_REST_SECONDS = 30.0
_LONGEST_REST = 86_400.0
_ABSENT = (204, 404, 410)
_REFUSALS = set(range(400, 500)) - {408, 429}


class _Cache(QNetworkDiskCache):
    def prepare(self, metaData: QNetworkCacheMetaData) -> QIODevice:
        return super().prepare(_with_expiry(metaData))

    def updateMetaData(self, metaData: QNetworkCacheMetaData) -> None:
        super().updateMetaData(_with_expiry(metaData))


def _with_expiry(facts: QNetworkCacheMetaData) -> QNetworkCacheMetaData:
    facts, now = QNetworkCacheMetaData(facts), QDateTime.currentDateTimeUtc()
    stated = facts.expirationDate()
    rules = bytes(facts.headers().combinedValue("Cache-Control").data()).lower()
    if b"no-cache" in rules or (stated.isValid() and stated <= now):
        facts.setExpirationDate(now.addDays(-1))  # Qt takes the present second for fresh.
    elif not stated.isValid():
        facts.setExpirationDate(now.addDays(_DEFAULT_DAYS))
    return facts


class OnlineTiles(TileCache):
    """The tiles of a server. If it fails or says to slow down, requests pause with no message."""

    refused = Signal(str)
    """Why, the first time that the server turns us away. Waiting is not likely to mend that."""

    def __init__(self, address: str, cache_folder: Path, parent: QObject) -> None:
        super().__init__(0, _MAX_ZOOM, parent)
        self._address = address
        self._manager = QNetworkAccessManager(self)
        self._manager.setTransferTimeout(_TIMEOUT_MS)
        self._cache = _Cache(self)
        self._cache.setCacheDirectory(str(cache_folder))
        self._cache.setMaximumCacheSize(_CACHE_BYTES)
        self._manager.setCache(self._cache)
        self._camera: Camera | None = None
        self._replies: dict[TileKey, QNetworkReply] = {}
        self._rest_until = 0.0
        self._was_refused = False
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._ask)

    @property
    def resting(self) -> bool:
        return time.monotonic() < self._rest_until

    def fetch(self, camera: Camera) -> None:
        self._camera = camera
        self._timer.start(_SETTLE_MS)

    def close(self) -> None:
        self._camera = None
        self._timer.stop()
        self._abandon(list(self._replies))
        super().close()

    def _abandon(self, keys: list[TileKey]) -> None:
        for key in keys:
            self._replies.pop(key).abort()

    def _url(self, key: TileKey) -> QUrl:
        zoom, x, y = key
        address = self._address
        for name, value in (("z", zoom), ("x", x), ("y", y), ("-y", 2**zoom - 1 - y), ("s", "a")):
            address = address.replace(f"{{{name}}}", str(value))
        return QUrl(address)

    def _ask(self) -> None:
        missing = self.missing(self._camera) if self._camera else []
        self._abandon([key for key in self._replies if key not in missing])
        for key in missing:
            if key in self._replies or self._recall(key):
                continue
            if not self.resting and len(self._replies) < _AT_ONCE:
                self._request(key)
        if missing and self.resting:
            self._timer.start(int((self._rest_until - time.monotonic()) * 1000) + 10)

    def _recall(self, key: TileKey) -> bool:
        """Take a tile from the disk, if it is still fresh or the server cannot be asked."""
        facts = self._cache.metaData(self._url(key))
        fresh = facts.isValid() and facts.expirationDate() > QDateTime.currentDateTimeUtc()
        if not (fresh or (facts.isValid() and self.resting)):
            return False
        stored = self._cache.data(self._url(key))
        image = decoded(bytes(stored.readAll().data())) if stored else QImage()
        if not image.isNull():
            self.keep(key, image)
        return not image.isNull()

    def _request(self, key: TileKey) -> None:
        request = QNetworkRequest(self._url(key))
        request.setHeader(QNetworkRequest.KnownHeaders.UserAgentHeader, USER_AGENT)
        reply = self._replies[key] = self._manager.get(request)
        reply.downloadProgress.connect(partial(_limit_size, reply))
        reply.finished.connect(partial(self._arrived, key, reply))

    def _arrived(self, key: TileKey, reply: QNetworkReply) -> None:
        reply.deleteLater()
        if self._replies.get(key) is not reply:
            return
        del self._replies[key]
        status = reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute)
        if status in _ABSENT or reply.error() == QNetworkReply.NetworkError.NoError:
            image = QImage() if status in _ABSENT else decoded(bytes(reply.readAll().data()))
            if image.isNull():
                self._cache.remove(self._url(key))
            self.keep(key, image)
        else:
            self._rest_until = max(self._rest_until, time.monotonic() + _rest_seconds(reply))
            if status in _REFUSALS and not self._was_refused:
                self._was_refused = True
                self.refused.emit(f"{reply.url().host()} refuses to send tiles (HTTP {status})")
        if not self._timer.isActive() or self.resting:
            self._ask()


def _limit_size(reply: QNetworkReply, received: int, total: int) -> None:
    if max(received, total) > _LARGEST_TILE:
        reply.abort()


def _rest_seconds(reply: QNetworkReply) -> float:
    """Retry-After is a number of seconds or a date."""
    asked = bytes(reply.rawHeader("Retry-After").data()).decode("ascii", "ignore").strip()
    date = QDateTime.fromString(asked.replace("GMT", "+0000"), Qt.DateFormat.RFC2822Date)
    if asked.isdecimal():
        seconds = float(asked)
    elif date.isValid():
        seconds = QDateTime.currentDateTimeUtc().secsTo(date)
    else:
        seconds = _REST_SECONDS
    return min(max(seconds, 1.0), _LONGEST_REST)
