"""What the KML and GPX writers share. Whatever a user typed stays text."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from opac_gui.formats.files import replacing
from opac_gui.model.progress import Pacer, Progress, silent

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def child(parent: Element, tag: str, text: object = None, /, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    if text is not None:
        element.text = _NOT_IN_XML.sub("\ufffd", str(text))
    return element


def branch(parent: Element, tag: str, /, **texts: object) -> Element:
    """A new element that starts with a child for each text."""
    element = child(parent, tag)
    for name, text in texts.items():
        child(element, name, text)
    return element


def degrees(angle: float) -> str:
    """To a millimetre, and never with an exponent."""
    return f"{angle:.8f}".rstrip("0").rstrip(".")


def write_xml(root: Element, path: Path, progress: Progress = silent) -> None:
    """An element to a line. ElementTree's own writer cannot report progress or be cancelled."""
    pacer = Pacer(progress, f"Writing {path.name}", sum(1 for _ in root.iter()))
    with replacing(path) as file:
        file.write(b"<?xml version='1.0' encoding='UTF-8'?>\n")
        for line in pacer.over(_lines(root, "")):
            file.write(line.encode())


def _lines(element: Element, indent: str) -> Iterator[str]:
    attributes = "".join(f' {name}="{escape(value)}"' for name, value in element.items())
    opening, closing = f"{indent}<{element.tag}{attributes}>", f"</{element.tag}>\n"
    if not len(element):
        yield opening + escape(element.text or "", quote=False) + closing
        return
    yield opening + "\n"
    for inner in element:
        yield from _lines(inner, indent + " ")
    yield indent + closing
