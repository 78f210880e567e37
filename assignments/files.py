"""Find the submissions in a folder, a zip or a single file. No zip is unpacked onto the disk."""

import io
import re
import stat
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

_LARGEST_MB = 50
_DEEPEST = 3
_TOO_LARGE = f"it is larger than {_LARGEST_MB} MB"


@dataclass(frozen=True)
class File:
    """A file's content, or why it has none, and the names of others that came in its zip."""

    name: str
    content: bytes = b""
    fault: str = ""
    extras: tuple[str, ...] = ()


@dataclass
class _Allowance:
    """What a zip may still hold."""

    files: int = 500
    megabytes: float = 200


def submissions(path: Path) -> Iterator[File]:
    """Yield each file in turn, in order of name. One that cannot be read comes with its fault."""
    if path.is_dir():
        found = (p.relative_to(path) for p in path.rglob("*") if p.is_symlink() or not p.is_dir())
        for file in sorted(p for p in found if not _is_litter(p.parts)):
            yield from _opened(_read(path / file, file.as_posix()), None, 1)
    elif not path.is_symlink() and path.suffix.lower() == ".zip" and _begins_as_zip(path):
        yield from _unpacked(path, path.name, _Allowance(5000, 2000), 0)
    else:
        yield _read(path, path.name)


def _begins_as_zip(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(2) == b"PK"
    return False


def _is_litter(parts: tuple[str, ...]) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in parts)


def _read(path: Path, name: str) -> File:
    with suppress(UnicodeError):  # in an ASCII locale, accents arrive undecoded
        name = name.encode(errors="surrogateescape").decode()
    if path.is_symlink() or not path.is_file():
        return File(name, fault="it is not an ordinary file")
    try:
        if path.stat().st_size > _LARGEST_MB * 1e6:
            return File(name, fault=_TOO_LARGE)
        return File(name, path.read_bytes())
    except OSError as error:
        return File(name, fault=f"it cannot be read ({error.strerror})")


def _opened(file: File, allowance: _Allowance | None, depth: int) -> Iterator[File]:
    """Yield a file, or what it holds. A student's zips share an allowance with nobody else's."""
    if not (file.name.lower().endswith(".zip") and file.content.startswith(b"PK")):
        yield file
    elif depth > _DEEPEST:
        yield File(file.name, fault=f"it lies inside {_DEEPEST} other zips")
    else:
        yield from _unpacked(io.BytesIO(file.content), file.name, allowance or _Allowance(), depth)


def _unpacked(
    source: Path | io.BytesIO, name: str, allowance: _Allowance, depth: int
) -> Iterator[File]:
    try:
        archive = zipfile.ZipFile(source)
    except Exception:  # zipfile has no one error for damage
        yield File(name, fault="it is a damaged zip")
        return
    with archive:
        named = ((_name(info), info) for info in archive.infolist())
        members = [
            (path, info)
            for path, info in sorted(named, key=lambda member: member[0].split("/"))
            if not path.endswith("/")
            and (_escapes(path) or not _is_litter(PurePosixPath(path).parts))
        ]
        size = sum(info.file_size for path, info in members if not _fault(path, info)) / 1e6
        if len(members) > allowance.files or size > allowance.megabytes:
            holds = f"{len(members)} files of {size:.0f} MB in all"
            yield File(name, fault=f"it holds {holds}, which is too much. Unpack it yourself")
            return
        allowance.files -= len(members)
        allowance.megabytes -= size
        if depth and not members:
            yield File(name, fault="it is an empty zip")

        # A zip with one notebook is one student's, and the files beside it are not submissions.
        work = [path for path, _ in members if path.lower().endswith((".ipynb", ".zip"))]
        single = len(work) == 1 and work[0].lower().endswith(".ipynb")
        beside = "" if depth or not single else work[0][: work[0].rfind("/") + 1]
        extras = {
            path: None
            for path, info in members
            if single and path != work[0] and path.startswith(beside) and not _fault(path, info)
        }
        for path, info in members:
            if path not in extras:
                file = _member(archive, path, info)
                if depth or single:
                    file = replace(file, name=f"{name}/{path}")
                if single and path == work[0]:
                    file = replace(file, extras=tuple(extras))
                yield from _opened(file, allowance if depth else None, depth + 1)


def _name(info: zipfile.ZipInfo) -> str:
    name = info.filename
    if not info.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")


def _escapes(path: str) -> bool:
    return bool(re.match(r"/|[A-Za-z]:/", path)) or ".." in path.split("/")


def _fault(path: str, info: zipfile.ZipInfo) -> str:
    if _escapes(path):
        return "its path leads out of the zip"
    if stat.S_ISLNK(info.external_attr >> 16):
        return "it is not an ordinary file"
    if info.flag_bits & 1:
        return "it is encrypted"
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "it is compressed by a rare method. Unpack it yourself"  # whose size we cannot bound
    return _TOO_LARGE if info.file_size > _LARGEST_MB * 1e6 else ""


def _member(archive: zipfile.ZipFile, path: str, info: zipfile.ZipInfo) -> File:
    if fault := _fault(path, info):
        return File(path, fault=fault)
    try:
        with archive.open(info) as stream:
            return File(path, stream.read(info.file_size))  # no more, if the size is a lie
    except Exception:
        return File(path, fault="it is damaged")
