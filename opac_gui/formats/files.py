"""Reading within limits, and writing so that a failure leaves the old file whole."""

import gc
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from opac_gui.model import limits
from opac_gui.model.errors import InputError, OpacError


@dataclass(frozen=True)
class Written:
    """What every writer returns."""

    paths: list[Path]
    notes: list[str] = field(default_factory=list)
    """Sentences for the user about these files."""


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which a big file's millions of objects would set off in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError("it is not a file", file=str(path))
        if path.stat().st_size > limits.FILE_BYTES:
            cause = f"it is larger than the limit of {limits.FILE_BYTES // 2**20} MB"
            raise InputError(cause, file=str(path))
        return path.read_bytes()
    except OSError as fault:
        raise InputError(f"cannot be read ({fault.strerror})", file=str(path)) from None


def why_irreplaceable(path: Path) -> str | None:
    if path.exists() and not path.is_file():
        return "it is not a file"
    return "it is read-only" if path.exists() and not os.access(path, os.W_OK) else None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of `path` only once it is whole and on disk."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
    try:
        if obstacle := why_irreplaceable(target):
            raise OSError(obstacle)
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as fault:
        raise OpacError(f"{path}: cannot be written ({fault.strerror or fault})") from None
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def readable_stem(path: Path) -> str:
    """The file's name as a title. On Linux, it may hold bytes that are no text."""
    return path.stem.encode(errors="replace").decode()


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def write_together(contents: Iterable[tuple[Path, bytes]]) -> None:
    """Write several files. None is replaced until all are written."""
    with ExitStack() as drafts:
        for path, content in contents:
            file = drafts.enter_context(replacing(path))
            file.write(content)
            file.flush()
