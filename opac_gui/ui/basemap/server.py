"""Which server the online map comes from, as the user has set it."""

from typing import NamedTuple
from urllib.parse import urlsplit

from opac_gui.formats.vector.features import OPENSTREETMAP_CREDIT
from opac_gui.model.errors import InputError
from opac_gui.ui import preferences

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_ADDRESS, _CREDIT = "online map/address", "online map/credit"


class TileServer(NamedTuple):
    """An XYZ address, and the credit that the user gave for it, if any."""

    address: str = OPENSTREETMAP
    given_credit: str = ""

    @classmethod
    def checked(cls, address: str, credit: str = "") -> "TileServer":
        """From what was typed. Raises InputError if it is no XYZ address."""
        address = address.strip()
        try:
            parts = urlsplit(address)
        except ValueError:
            raise InputError("this is not a web address") from None
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise InputError("the address must start with https:// or http:// and name a server")
        if not ("{z}" in address and "{x}" in address and ("{y}" in address or "{-y}" in address)):
            raise InputError("the address must hold {z}, {x} and {y}, which stand for each tile")
        return cls(address, credit.strip())

    @classmethod
    def recalled(cls) -> "TileServer":
        try:
            return cls.checked(preferences.recall(_ADDRESS), preferences.recall(_CREDIT))
        except InputError:
            return cls()

    def remember(self) -> None:
        preferences.remember(_ADDRESS, self.address)
        preferences.remember(_CREDIT, self.given_credit)

    @property
    def credit(self) -> str:
        host = urlsplit(self.address).hostname or ""
        usual = OPENSTREETMAP_CREDIT if "openstreetmap" in host else f"Tiles from {host}"
        return self.given_credit or usual
