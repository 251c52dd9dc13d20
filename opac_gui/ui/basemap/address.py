"""The address of a tile server, and the credit that goes with it."""

from urllib.parse import urlsplit

from opac_gui.model.errors import InputError

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OPENSTREETMAP_CREDIT = "© OpenStreetMap contributors"


def checked_address(text: str) -> str:
    address = text.strip()
    try:
        parts = urlsplit(address)
    except ValueError:
        raise InputError("this is not a web address") from None
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise InputError("the address must start with https:// or http:// and name a server")
    if not ("{z}" in address and "{x}" in address and ("{y}" in address or "{-y}" in address)):
        raise InputError("the address must hold {z}, {x} and {y}, which stand for each tile")
    return address


def default_credit(address: str) -> str:
    host = urlsplit(address).hostname or ""
    return OPENSTREETMAP_CREDIT if "openstreetmap" in host else f"Tiles from {host}"
