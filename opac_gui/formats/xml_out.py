"""What the KML and GPX writers share. Whatever a user typed stays text."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from opac_gui.formats.files import write_bytes

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def child(parent: Element, tag: str, text: object = None, /, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    if text is not None:
        element.text = _NOT_IN_XML.sub("\ufffd", str(text))
    return element


def degrees(angle: float) -> str:
    """To a millimetre, and never with an exponent."""
    return f"{angle:.8f}".rstrip("0").rstrip(".")


def write_xml(root: Element, path: Path) -> None:
    indent(root, " ")
    write_bytes(path, tostring(root, "UTF-8", xml_declaration=True) + b"\n")
