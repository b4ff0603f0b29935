"""Gzip and zip files, unpacked in memory and within the limits. Nothing is written under a member's name."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from market.errors import BadInput
from market.tables import limits
from market.tables.source import Source

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)


def unpack(source: Source) -> Source:
    """The content of a gzipped file, under the same name. Any other file is returned as it is."""
    if not source.data.startswith(b"\x1f\x8b"):
        return source
    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(source.data)) as file:
            while block := file.read(limits.MEGABYTE):
                if content.tell() + len(block) > limits.UNPACKED_BYTES:
                    raise _too_large(source)
                content.write(block)
    except DAMAGE:
        raise source.refusal("the gzip file is damaged or cut short") from None
    return Source(source.name, content.getvalue())


def is_zip(source: Source) -> bool:
    """True for a zip of files, and false for a workbook, although that is a zip inside."""
    return source.data.startswith(ZIP_MARKS) and not WORKBOOK_MEMBERS & set(open_zip(source).namelist())


def zip_members(source: Source) -> list[Source]:
    """The files in a zip, named `case.zip/bids.csv`, without folders and the hidden files that archivers add."""
    archive = open_zip(source)
    return [
        Source(f"{source.name}/{member.filename}", read_member(source, archive, member))
        for member in archive.infolist()
        if not member.filename.endswith("/") and not _is_clutter(member.filename)
    ]


def zip_bytes(files: Mapping[str, bytes | None]) -> bytes:
    """A zip with no dates in it, so that the same files give the same bytes. A file that is None is left out.

    >>> zip_members(Source("case.zip", zip_bytes({"bids.csv": b"bid", "hubs.csv": None})))
    [Source(name='case.zip/bids.csv')]
    """
    return b"".join(zip_chunks((name, data) for name, data in files.items() if data is not None))


class _Pipe(io.RawIOBase):
    """Takes what is written, and cannot seek."""

    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def write(self, piece: Any) -> int:
        self.pieces.append(bytes(piece))
        return len(piece)


def zip_chunks(files: Iterable[tuple[str, bytes]]) -> Iterator[bytes]:
    """The same in pieces, holding one file at a time."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for name, data in files:
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
            yield from pipe.pieces
            pipe.pieces.clear()
    yield from pipe.pieces


def open_zip(source: Source) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    except DAMAGE:
        raise source.refusal("the zip file or workbook is damaged or cut short") from None
    members = archive.infolist()
    if len(members) > limits.ZIP_MEMBERS:
        raise source.refusal(f"it holds {len(members):,} files, and the limit is {limits.ZIP_MEMBERS:,}")
    if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
        raise _too_large(source)
    if any(member.flag_bits & 1 for member in members):
        raise source.refusal("it is protected by a password: save it without one")
    # Only these two methods let zipfile stop at the size that a member declares.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise source.refusal("it uses an unusual compression method: make an ordinary (deflate) zip")
    return archive


def read_member(source: Source, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """A member that is larger than it declares fails its checksum."""
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)
    except (*DAMAGE, RuntimeError):
        raise source.refusal(f"{member.filename} inside it is damaged") from None


def _is_clutter(name: str) -> bool:
    parts = name.replace("\\", "/").split("/")
    return "__MACOSX" in parts or parts[-1].startswith((".", "~$")) or parts[-1] in ("Thumbs.db", "desktop.ini")


def _too_large(source: Source) -> BadInput:
    return source.refusal(f"it unpacks to more than the limit of {limits.UNPACKED_BYTES // limits.MEGABYTE} MB")
