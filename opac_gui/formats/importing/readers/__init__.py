"""The one table of everything that can be read. A file is recognised by its content."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, Generic, NamedTuple, TypeVar

from opac_gui.formats.exporting.csv_tables import is_our_table, table_paths
from opac_gui.formats.files import collector_paused, read_bytes
from opac_gui.formats.importing.readers import (
    benchmarks,
    delimited,
    geojson,
    geopackage,
    gml,
    gpx,
    graphml,
    kml,
    mesh_maps,
    openair,
    records,
    shapefile,
    sndlib,
    workbook,
)
from opac_gui.formats.importing.readers.archive import unpacked
from opac_gui.formats.importing.readers.text import decoded, lines_of
from opac_gui.formats.importing.readers.xml_tree import Element, parse_xml
from opac_gui.formats.importing.tables import MOST_TABLES, Source
from opac_gui.formats.json_text import parse_json
from opac_gui.formats.native import scenario_from_json, with_paths_from
from opac_gui.model.errors import InputError, blaming
from opac_gui.model.progress import Progress, silent
from opac_gui.terrain.files import check_elevation
from opac_gui.terrain.loading import is_elevation

T = TypeVar("T")

_EXTENSIONS = (
    *("csv", "tsv", "txt", "xlsx", "geojson", "json", "kml", "kmz", "shp", "zip", "gpkg"),
    *("xml", "graphml", "gml", "opac", "ods", "gpx", "air", "openair", "jsonl", "ndjson"),
)
"""The usual ones, for picking files out of an archive."""


class Reader(NamedTuple, Generic[T]):
    name: str
    recognises: Callable[[T], object]
    read: Callable[[T, Source], None]


def _read_native(parsed: dict[str, Any], source: Source) -> None:
    source.scenario = scenario_from_json(parsed)


_JSON: tuple[Reader[dict[str, Any]], ...] = (
    Reader("OPAC scenario", lambda top: str(top.get("format")).startswith("opac"), _read_native),
    Reader("NetJSON", mesh_maps.is_netjson, mesh_maps.read_netjson),
    Reader("Freifunk meshviewer", mesh_maps.is_meshviewer, mesh_maps.read_meshviewer),
    Reader("GeoJSON", geojson.recognises, geojson.read),
    Reader("JSON", lambda top: True, records.read),
)
_XML: tuple[Reader[Element], ...] = (
    Reader("KML", lambda root: root.tag in ("kml", "Document", "Folder"), kml.read),
    Reader("GPX", lambda root: root.tag == "gpx", gpx.read),
    Reader("GraphML", lambda root: root.tag == "graphml", graphml.read),
    Reader("SNDlib XML", lambda root: root.child("networkStructure"), sndlib.read_xml),
)
_TEXT: tuple[Reader[str], ...] = (
    Reader("SNDlib", sndlib.recognises_native, sndlib.read_native),
    Reader("OpenAir", openair.recognises, openair.read),
    Reader("GML", gml.recognises, gml.read),
    Reader("OPAC paper instance", benchmarks.is_paper_instance, benchmarks.read_paper_instance),
    Reader("Flow benchmark", benchmarks.is_flow_benchmark, benchmarks.read_flow_benchmark),
    Reader("Table", lambda text: True, delimited.read),
)
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as .xlsx or CSV",
    b"%PDF": "a PDF, which holds no network that can be read",
    b"\x89PNG": "a picture, which can be a basemap but holds no network",
    b"\xff\xd8\xff": "a picture, which can be a basemap but holds no network",
    b"PMTiles": "a tile archive, which can be a basemap but holds no network",
    b"\x1f\x8b": "packed with gzip; unpack it first",
}
_JSON_START = re.compile(r'\s*(?:(?://[^\n]*\n\s*)?\{|\[\s*(?:[\[{"\]\d]|\Z))')
_JSON_IN_TEXT = re.compile(r"(?m)^Nodes in mesh: *(?=\{)")
"""As `meshtastic --info` prints it."""
_NO_NUMBER = re.compile(r'("[^"\\]*+(?:\\.[^"\\]*+)*+")|(NaN|-?Infinity)')


@collector_paused()
def read_files(
    paths: Iterable[Path], encoding: str | None = None, progress: Progress = silent
) -> list[Source]:
    wanted = list(dict.fromkeys(map(shapefile.main_file, paths)))
    sources = []
    for path in wanted:
        namesakes = sum(other.name == path.name for other in wanted)
        source = Source(path.name if namesakes == 1 else str(path), encoding, progress)
        progress(0.0, f"Reading {source.name}")
        if is_elevation(path):
            check_elevation(path)
            source.format, source.elevation = "Elevation", path
            sources.append(source)
            continue
        with blaming(path):
            content = read_bytes(path)
            if content.startswith(b"PK"):
                sources += _read_archive(unpacked(content), source)
                continue
            _read(content, source, shapefile.beside(path))
        source.scenario = source.scenario and with_paths_from(path, source.scenario)
        for sibling in table_paths(path).values() if is_our_table(path) else ():
            if sibling not in wanted and is_our_table(sibling):
                text = "Tables that were exported with it, but not chosen for this import"
                source.to_check(text, sibling.name)
        sources.append(source)
    return sources


def read_pasted(text: str, progress: Progress = silent) -> list[Source]:
    source = Source("Pasted text", progress=progress)
    with blaming(source.name):
        _read(text.encode(errors="replace"), source, lambda ending: None)
    return [source]


def _read(content: bytes, source: Source, companion: shapefile.Companion) -> None:
    for start, what in _REFUSED.items():
        if content.startswith(start):
            raise InputError(f"it is {what}")
    if content.startswith(geopackage.SIGNATURE):
        source.format = "GeoPackage"
        geopackage.read(content, companion("-wal"), source)
    elif content.startswith(shapefile.SIGNATURE):
        source.format = "Shapefile"
        shapefile.read(content, companion, source)
    elif _JSON_START.match(text := decoded(content, source)) or _JSON_IN_TEXT.search(text[:9999]):
        parsed = _parsed_leniently(text)
        _read_with(_JSON, parsed if isinstance(parsed, dict) else {"": parsed}, source, "JSON")
    elif text.lstrip().startswith("<"):
        _read_with(_XML, parse_xml(text, source), source, "XML")
    else:
        _read_with(_TEXT, text, source, "text")


def _parsed_leniently(text: str) -> Any:
    """Also with NaN for a number, with an object on each line, or amid a program's output."""
    if not _JSON_START.match(text) and (found := _JSON_IN_TEXT.search(text)):
        text = text[found.end() :]
        with suppress(ValueError, RecursionError):
            text = text[: json.JSONDecoder().raw_decode(text)[1]]
    try:
        return parse_json(text.encode())
    except InputError:
        lines = [line for line in map(str.strip, lines_of(text)) if line]
        if len(lines) > 1 and all(line[0] + line[-1] == "{}" for line in lines):
            text = "[{}]".format(",\n".join(lines))
        return parse_json(_NO_NUMBER.sub(lambda found: found[1] or f'"{found[2]}"', text).encode())


def _read_with(readers: tuple[Reader[T], ...], parsed: T, source: Source, family: str) -> None:
    for reader in readers:
        if reader.recognises(parsed):
            source.format = reader.name
            return reader.read(parsed, source)
    names = ", ".join(reader.name for reader in readers)
    raise InputError(f"it is {family}, but none of the kinds that can be imported ({names})")


def _read_archive(members: dict[str, bytes], whole: Source) -> list[Source]:
    """A workbook, a KMZ, or any zipped files that could be read unzipped."""
    if workbook.recognises(members):
        whole.format = "Workbook"
        workbook.read(members, whole)
        return [whole]
    if members.get("mimetype", b"").startswith(b"application/vnd.oasis"):
        raise InputError("it is an OpenDocument file, but no spreadsheet")
    by_lower_name = {name.lower(): content for name, content in members.items()}
    wanted, unread = [], []
    for name, content in members.items():
        stem, _, extension = name.lower().rpartition(".")
        if f"{stem.removesuffix('.shp')}.shp" in by_lower_name and extension != "shp":
            continue
        if extension in _EXTENSIONS and not content.startswith(b"PK\3\4") and "readme" not in stem:
            wanted.append(name)
        elif extension not in ("gpkg-wal", "gpkg-shm"):
            unread.append(name)
    if len(wanted) > MOST_TABLES:
        raise InputError(f"it holds {len(wanted):,} files, but the limit is {MOST_TABLES:,} tables")
    sources, faults = [], []
    for name in wanted:
        source = Source(f"{whole.name}/{PurePosixPath(name)}", whole.encoding, whole.progress)
        try:
            _read(members[name], source, shapefile.among(by_lower_name, name.lower()))
            sources.append(source)
        except InputError as fault:
            faults.append(fault.in_file(source.name))
    if not sources:
        none = InputError("it is a zip archive with no file in it that can be imported")
        raise faults[0] if faults else none
    if faults:
        text = "Files in the archive that cannot be read, and may hold no-fly zones"
        sources[0].warn(text, *map(str, faults))
    for name in unread:
        sources[0].pass_over("Other files in the archive", name)
    return sources
