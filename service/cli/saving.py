"""Writing files: whole or not at all, and under names that any file system takes."""

import hashlib
import os
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from service.cli.errors import CommandError

STANDARD_STREAM = Path("-")
LONGEST_STEM_BYTES = 120
# The batch's own files, and the names of devices on Windows.
RESERVED = re.compile(r"summary|hub|con|prn|aux|nul|com\d|lpt\d")


def write(path: Path, content: bytes) -> None:
    if path == STANDARD_STREAM:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(content)
        else:
            _replace(path.resolve(), content)
    except OSError as error:
        raise CommandError(f"Cannot write {path}: {error.strerror}.") from None


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".curvecast-{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def set_aside(path: Path) -> None:
    try:
        with suppress(FileNotFoundError):
            path.replace(set_aside_path(path))
    except OSError as error:
        raise CommandError(f"Cannot rename {path}: {error.strerror}.") from None


def set_aside_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.old")


def refuse_to_overwrite(inputs: Iterable[Path], outputs: Iterable[Path], remedy: str) -> None:
    sources = {_identity(path) for path in inputs} - {None}
    for path in outputs:
        if _identity(path) in sources:
            raise CommandError(f"Writing {path} would overwrite the data. {remedy}")


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def stems(names: Sequence[tuple[str, str]]) -> list[str]:
    """A distinct file name, without suffix, for each label and its unique identity.

    Labels that would share a name all get a tag made from their identity, so that a name never
    depends on the order, and never passes from one region to its namesake.
    """
    plain = [_stem(label) for label, _ in names]
    uses = Counter(stem.casefold() for stem in plain)
    return [
        stem
        if stem and uses[stem.casefold()] == 1 and not RESERVED.fullmatch(stem.casefold())
        else f"{stem or 'series'}~{_tag(identity)}"
        for stem, (_, identity) in zip(plain, names, strict=True)
    ]


def _stem(label: str) -> str:
    """Letters, marks and digits of any script, joined by `-` or `_`."""
    kept = "".join(
        character if character in "-_" or unicodedata.category(character)[0] in "LMN" else " "
        for character in unicodedata.normalize("NFKC", label)
    )
    joined = "_".join(kept.split()).strip("-_")
    return joined.encode()[:LONGEST_STEM_BYTES].decode(errors="ignore")


def _tag(identity: str) -> str:
    return hashlib.sha256(identity.encode(errors="backslashreplace")).hexdigest()[:10]
