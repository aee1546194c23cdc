"""From the names that a user gives to plain files: patterns are matched, and archives unpacked within limits."""

import glob
import gzip
import os
import re
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO

from markets.errors import InputError, naming, suggest
from scenarios import limits
from scenarios.series.options import listed, quoted

Piece = tuple[str, Path]
"""A file's name in messages, and where it lies."""

_DATA = re.compile(r"(?!read.?me|licen[sc]e)(?:[^.]*|.*\.(?:csv|tsv|txt|dat|xml|xls[xm]?|zip|gz|\d+))", re.IGNORECASE)
_LITTER = re.compile(r"(?:^|/)(?:\.[^./]|~\$|__MACOSX/)")
"""What operating systems and spreadsheets leave beside a file."""
_BLOCK_BYTES = 1 << 20


class Unpacker(ExitStack):
    """What it unpacks lasts until it is closed. Members get names of our own, so none can point outside."""

    def __init__(self) -> None:
        super().__init__()
        self.left_out: list[str] = []
        self._folder: Path | None = None
        self._files = self._bytes = 0

    def pieces(self, folder: Path, names: Sequence[str]) -> Iterator[Piece]:
        for name in names:
            with reading(name):
                found = _matches(folder, name)
            for label, members in found:
                yield from self._opened(label, folder / label, members, 0)

    def _opened(self, label: str, path: Path, members: str | None, depth: int) -> Iterator[Piece]:
        with reading(label):
            self._files += 1
            if self._files > limits.MAX_DATA_FILES:
                raise InputError(f"is past the limit of {limits.MAX_DATA_FILES:,} files for one series.")
            _check_file(path)
            inner = self._unpacked(label, path, members)
            if inner is not None and depth == limits.MAX_ARCHIVE_DEPTH:
                raise InputError(f"is past the limit of {depth} archives within one another. Unpack it first.")
        if inner is None:
            yield label, path
        for piece in inner or ():
            yield from self._opened(*piece, None, depth + 1)

    def _unpacked(self, label: str, path: Path, members: str | None) -> list[Piece] | None:
        """None for a file that is no archive."""
        with path.open("rb") as file:
            start = file.read(4)
        try:
            if start.startswith(b"\x1f\x8b"):
                with gzip.open(path) as packed:
                    return [(label, self._copy(packed))]  # type: ignore[arg-type]
            if start in (b"PK\x03\x04", b"PK\x05\x06"):
                with zipfile.ZipFile(path) as archive:
                    return self._members(label, archive, members)
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, UnicodeError):
            kind = "workbook" if ".xls" in label.lower() else "archive"
            raise InputError(f"is a damaged or truncated {kind}. Download or save it again.") from None
        except RuntimeError:
            raise InputError("has a password, or is packed in an unusual way. Unpack it first.") from None
        if members is not None:
            raise InputError(f"is not a zip archive, so it holds no {quoted(members)}.")
        return None

    def _members(self, label: str, archive: zipfile.ZipFile, wanted: str | None) -> list[Piece] | None:
        if "[Content_Types].xml" in archive.namelist():
            return None
        if "mimetype" in archive.namelist():
            raise InputError("is an OpenDocument file. Save it as .xlsx or CSV.")
        held = [each for each in archive.infolist() if not each.is_dir() and not _LITTER.search(each.filename)]
        held.sort(key=lambda each: each.filename)
        if wanted is None:
            taken = [each for each in held if _DATA.fullmatch(PurePosixPath(each.filename).name)]
            self.left_out += sorted({each.filename for each in held} - {each.filename for each in taken})
        else:
            taken = [each for each in held if fits(each.filename, wanted)]
        if not taken:
            what = "data file" if wanted is None else quoted(wanted)
            raise InputError(f"is a zip archive with no {what}. It holds {listed(each.filename for each in held)}.")
        if len(taken) > limits.MAX_DATA_FILES:
            raise InputError(f"is past the limit of {limits.MAX_DATA_FILES:,} files for one series.")
        self._check_room(sum(each.file_size for each in taken))
        pieces = []
        for each in taken:
            with archive.open(each) as packed:
                pieces.append((f"{label}/{each.filename}" if held[1:] else label, self._copy(packed)))
        return pieces

    def _copy(self, packed: IO[bytes]) -> Path:
        self._folder = self._folder or Path(self.enter_context(tempfile.TemporaryDirectory(prefix="flatspread-")))
        with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as file:
            while block := packed.read(_BLOCK_BYTES):
                self._check_room(len(block))
                self._bytes += file.write(block)
        return Path(file.name)

    def _check_room(self, size: int) -> None:
        if self._bytes + size > limits.MAX_DATA_BYTES:
            raise InputError(f"unpacks to more than the limit of {limits.MAX_DATA_BYTES // 10**6} MB.")


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Errors from within name this file."""
    with naming(label):
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}.") from None


def fits(name: str, pattern: str) -> bool:
    name, pattern = name.strip().casefold(), pattern.strip().casefold()
    return name == pattern or fnmatchcase(name, pattern)


def _matches(folder: Path, name: str) -> list[tuple[str, str | None]]:
    """The files that a name stands for, each with the members that it picks, as `year.zip/prices*.csv` does."""
    if re.search(r"[\x00-\x1f]", name):
        raise InputError(f"no such file: {name!r}. In TOML a backslash starts an escape, so write a path with /.")
    if os.path.lexists(folder / name):
        return [(name, None)]
    found = glob.iglob(name, root_dir=folder)
    if files := sorted(
        each for each in islice(found, limits.MAX_DATA_FILES + 1) if not _LITTER.search(Path(each).name)
    ):
        return [(each, None) for each in files]
    if inside := re.fullmatch(r"(.+?\.zip)[/\\](.+)", name, re.IGNORECASE):
        return [(archive, inside[2].replace("\\", "/")) for archive, _ in _matches(folder, inside[1])]
    if re.search(r"[*?]", name):
        raise InputError("no such file: nothing matches this pattern.")
    nearest = suggest(Path(name).name, (other.name for other in islice((folder / name).parent.glob("*"), 2000)))
    raise InputError(f"no such file.{nearest if nearest.startswith(' Did') else ''}")


def _check_file(path: Path) -> None:
    status = path.stat()
    if path.is_dir():
        raise InputError(f"is a folder, not a data file. For the files in it, write {path.name}/*.csv.")
    if not stat.S_ISREG(status.st_mode):
        raise InputError("is a pipe or device, not a data file.")
    if status.st_size > limits.MAX_DATA_BYTES:
        raise InputError(f"is past the limit of {limits.MAX_DATA_BYTES // 10**6} MB for a data file.")
