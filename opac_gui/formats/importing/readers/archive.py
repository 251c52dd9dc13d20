"""Zip archives, unpacked in memory and within limits."""

import io
import zipfile
import zlib

from opac_gui.model import limits
from opac_gui.model.errors import InputError

MOST_MEMBERS = 10_000
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def unpacked(content: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [
                member
                for member in archive.infolist()
                if not member.filename.endswith("/") and not member.filename.startswith("__MACOSX")
            ]
            _check(members)
            return {member.filename: _content(archive, member) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError):
        raise InputError("the zip archive is damaged or cut short") from None
    except (NotImplementedError, RuntimeError):
        raise InputError("the zip archive is damaged or needs a password") from None


def _check(members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MOST_MEMBERS:
        raise InputError(f"it holds more files than the limit of {MOST_MEMBERS:,}")
    if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MB")
    if any(member.compress_type not in _BOUNDED for member in members):
        raise InputError("it is packed by an unusual method; unpack it first")


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size + 1)  # A bounded read, as the stated size may be a lie.


def packed(members: dict[str, bytes]) -> io.BytesIO:
    """For a library that wants an archive: it then sees exactly what was checked."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    buffer.seek(0)
    return buffer
