"""The many ways in which files write an angle or a whole position."""

import re
from contextlib import suppress
from functools import cache

import pyproj

from opac_gui.model.errors import InputError
from opac_gui.model.record import Point
from opac_gui.model.units import parse_angle, parse_position

_LONGEST = 300
_NUMBER = r"[+-]?\d{1,12}(?:\.\d+)?"
_SIDE = re.compile(r"\b([NSEW])(?:orth|outh|ast|est)\b", re.IGNORECASE)
_DASH = re.compile(r"(?<=\d)[-_](?=\d)")
_PACKED = re.compile(r"([NSEW]?) ?(\d{4,7})([.,]\d+)? ?([NSEW]?)", re.IGNORECASE)
_LETTERED_PAIR = re.compile(r"(\d[^NSEW]*[NS])[ ,;/]*(\d[^NSEW]*[EW])|([NS][^NSEW]+)([EW][^NSEW]+)")
_WKT = re.compile(rf"POINT ?Z?M? ?\( ?({_NUMBER}) ({_NUMBER})[^()]*\)")
_AS_IN_KML = re.compile(rf"({_NUMBER}),({_NUMBER}),{_NUMBER}")
_LATITUDE_FIRST = re.compile(
    rf"(?:GEO:|HTTP\S*?[@=])({_NUMBER}),({_NUMBER})\S*"
    rf"|({_NUMBER}),? ({_NUMBER})(?:,? {_NUMBER}){{1,2}}"
    rf"|[(\[]? ?({_NUMBER})(?:, | |; ?|,(?=.*\.))({_NUMBER}) ?[)\]]?"
)
_BANDS = "CDEFGHJKLMNPQRSTUVWX"
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_ZONE = rf"(?:UTM ?)?(?:ZONE ?)?(\d\d?) ?([{_BANDS}])"
_UTM = re.compile(rf"{_ZONE}[ ,]+E? ?(\d{{6,7}}(?:\.\d+)?) ?M?E?[ ,]+N? ?({_NUMBER}) ?M?N?")
_MGRS = re.compile(rf"{_ZONE} ?([{_LETTERS}]) ?([{_LETTERS[:20]}]) ?(\d{{2,5}}) ?(\d{{2,5}})")
_SOUTH = 10_000_000
"""What UTM adds to northings south of the equator."""


def read_angle(text: str) -> float:
    """As `parse_angle`, and also 44-12-40.68N, 441240N, 4412.678N and 44.21 North."""
    if not text[:1].isalpha() and not text[-1:].isalpha():
        with suppress(InputError):  # The usual case, and far quicker.
            return parse_angle(text)
    tidy = _DASH.sub(" ", _SIDE.sub(r"\1", text[:_LONGEST]))
    if (packed := _PACKED.fullmatch(tidy)) and (side := (packed[1] + packed[4]).upper()):
        digits = packed[2]
        cut = len(digits) - (4 if len(digits) > 5 or (len(digits) == 5 and side in "NS") else 2)
        parts = " ".join(filter(None, (digits[:cut], digits[cut : cut + 2], digits[cut + 2 :])))
        tidy = f"{parts}{packed[3] or ''} {side}"
    try:
        return parse_angle(re.sub(r"^-(?=.*[SW]$)", "", tidy))
    except InputError:
        raise InputError(f'"{text[:40]}" is not a latitude or longitude') from None


def is_angle(text: str) -> bool:
    with suppress(InputError):
        return any(map(str.isdigit, text)) and read_angle(text) is not None
    return False


def read_position(text: str, longitude_first: bool = False) -> Point:
    """Longitude and latitude from one cell. `longitude_first` is for two bare numbers."""
    tidy = " ".join(text[:_LONGEST].upper().split())
    if found := _WKT.fullmatch(tidy) or _AS_IN_KML.fullmatch(tidy):
        return float(found[1]), float(found[2])
    if found := _LATITUDE_FIRST.fullmatch(tidy):  # A map's link, ODK's point or a bare pair.
        first, second = map(float, filter(None, found.groups()))
        return (first, second) if longitude_first else (second, first)
    if found := _UTM.fullmatch(tidy):
        return from_utm(int(found[1]), found[2], float(found[3]), float(found[4]))
    if found := _MGRS.fullmatch(tidy):
        return _from_mgrs(int(found[1]), found[2], found[3] + found[4], found[5] + found[6])
    if found := _LETTERED_PAIR.fullmatch(_SIDE.sub(r"\1", tidy)):
        latitude, longitude = (read_angle(half.strip(" ,;/")) for half in found.groups() if half)
        return longitude, latitude
    return parse_position(text)


def is_position(text: str) -> bool:
    with suppress(InputError):
        return bool(read_position(text))
    return False


def is_surely_a_position(text: str) -> bool:
    """Whether it could be nothing else, whatever its column is called."""
    marked = re.search(r"\d\.\d{3}.*[ ,;].*\d\.\d{3}|\d.*[A-Za-z°].*\d|POINT", text[:_LONGEST])
    return bool(marked) and is_position(text)


def from_utm(
    zone: int, letter: str, easting: float, northing: float, hemisphere: bool = False
) -> Point:
    """The letter is a band of latitude or, as it surely is if `hemisphere`, N or S."""
    if not (
        1 <= zone <= 60 and letter in _BANDS and 1e5 <= easting <= 9e5 and 0 <= northing <= 1e7
    ):
        raise InputError(f"{zone}{letter} {easting:.0f} {northing:.0f} is no position in UTM")
    south = letter < "N" or (letter == "S" and (hemisphere or not may_be_band_s(zone, northing)))
    lon, lat = _utm(zone).transform(easting, northing - _SOUTH * south)
    if letter not in "NS" and abs(lat - _middle_of(letter)) > (8.5 if letter == "X" else 4.5):
        raise InputError(f"the northing {northing:.0f} is not in the UTM band {letter}")
    return round(lon, 7), round(lat, 7)


def may_be_band_s(zone: int, northing: float) -> bool:
    """Band S is 32 to 40° north. In zones 19 to 21 that is open sea, and the south is not."""
    return 3.53e6 < northing < 4.44e6 and not 19 <= zone <= 21


def _middle_of(band: str) -> int:
    return 8 * _BANDS.index(band) - 76


def _from_mgrs(zone: int, band: str, square: str, digits: str) -> Point:
    """The middle of the square. Its letters repeat every 3 zones and every 2,000 km."""
    column = _LETTERS.index(square[0]) - 8 * ((zone - 1) % 3)
    if len(digits) % 2 or not 0 <= column < 8:
        raise InputError(f"{zone}{band} {square} {digits} is no position in MGRS")
    half = len(digits) // 2
    east, north = ((int(part) + 0.5) * 10 ** (5 - half) for part in (digits[:half], digits[half:]))
    north += (_LETTERS.index(square[1]) - 5 * (zone % 2 == 0)) % 20 * 1e5
    north += 2e6 * round((111_000 * _middle_of(band) - north) / 2e6)
    if not 1 <= zone <= 60 or abs(north / 111_000 - _middle_of(band)) > (8.5 if band == "X" else 5):
        raise InputError(f"{zone}{band} {square} {digits} is no position in MGRS")
    lon, lat = _utm(zone).transform((column + 1) * 1e5 + east, north)
    return round(lon, 7), round(lat, 7)


@cache
def _utm(zone: int) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(32600 + zone, 4326, always_xy=True)
