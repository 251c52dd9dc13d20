"""Shapefiles, with the .dbf, .prj and .cpg that lie beside them."""

import struct
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from opac_gui.formats.files import read_bytes
from opac_gui.formats.importing.readers.archive import packed
from opac_gui.formats.importing.readers.shapes import shapes_of_wkb
from opac_gui.formats.importing.tables import Row, Source
from opac_gui.model.errors import InputError

Companion = Callable[[str], bytes | None]
"""The content of the file with the same name and another ending, if there is one."""

SIGNATURE = b"\0\0\x27\x0a"
_COMPANIONS = (".dbf", ".prj", ".cpg", ".shx", ".sbn", ".sbx", ".qix", ".qpj", ".qmd")
_HEADER = 100


def _sibling(path: Path, ending: str) -> Path | None:
    with suppress(OSError):
        paths = (path.with_suffix(ending), path.with_suffix(ending.upper()))
        return next((each for each in paths if each.is_file()), None)
    return None


def main_file(path: Path) -> Path:
    """People drop all the parts of a Shapefile, or any one of them."""
    return (path.suffix.lower() in _COMPANIONS and _sibling(path, ".shp")) or path


def beside(path: Path) -> Companion:
    return lambda ending: read_bytes(found) if (found := _sibling(path, ending)) else None


def among(members: dict[str, bytes], stem: str) -> Companion:
    return lambda ending: members.get(stem + ending)


def read(content: bytes, companion: Companion, source: Source) -> None:
    from pyogrio import errors, raw  # Deferred: GDAL is slow to load.

    index = _index(content)
    parts = {"layer.shp": content, "layer.shx": index}
    parts |= {f"layer{end}": part for end in (".dbf", ".cpg") if (part := companion(end))}
    if "layer.dbf" not in parts:
        source.to_check("Its .dbf file is missing, so nothing has a name")
    try:
        with warnings.catch_warnings(action="ignore"):
            layer, _, shapes, columns = raw.read(
                packed(parts), encoding=source.encoding, force_2d=True, datetime_as_string=True
            )
    except (errors.DataSourceError, errors.DataLayerError, ValueError, LookupError):
        raise InputError("the Shapefile, or its .dbf, is damaged") from None
    if shapes is None or ("layer.dbf" in parts and not len(layer["fields"])):
        raise InputError("the Shapefile, or its .dbf, is damaged")
    if missing := (len(index) - _HEADER) // 8 - len(shapes):
        source.left_out(f"Shapes that the .dbf lacks or marks as deleted ({missing})")
    values = [[None if cell != cell else cell for cell in column.tolist()] for column in columns]
    rows = []
    for number, shape in enumerate(source.steps(shapes)):
        cells = {name: each[number] for name, each in zip(layer["fields"], values, strict=True)}
        place = f"feature {number + 1}"
        rows.append(Row(place, cells, shapes_of_wkb(shape, place)))
    system = (companion(".prj") or b"").decode("utf-8-sig", "replace").strip("\0 \r\n")
    if not system:
        source.to_check("Its .prj file is missing, so it names no coordinate system")
    source.add_layer("", rows, system or None)


def _index(content: bytes) -> bytes:
    """A fresh .shx. Walking the records also shows whether the file is whole."""
    if len(content) < _HEADER or 2 * int.from_bytes(content[24:28]) > len(content):
        raise InputError("the file is cut short")
    entries, offset = [], _HEADER
    while offset < 2 * int.from_bytes(content[24:28]):
        words = int.from_bytes(content[offset + 4 : offset + 8])
        entries.append(struct.pack(">II", offset // 2, words))
        offset += 8 + 2 * words
        if words < 2 or offset > len(content):
            raise InputError("its shape is damaged", f"feature {len(entries)}")
    length = (_HEADER // 2 + 4 * len(entries)).to_bytes(4)
    return content[:24] + length + content[28:_HEADER] + b"".join(entries)
