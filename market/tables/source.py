"""A file's name and bytes, wherever they came from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from market.errors import BadInput, Problem
from market.tables import limits


@dataclass(frozen=True)
class Source:
    """`name` is what messages call the file. Its kind is told from the bytes, never from the name."""

    name: str
    data: bytes = field(repr=False)

    @classmethod
    def from_path(cls, path: Path | str) -> "Source":
        name = str(path)
        try:
            with Path(path).open("rb") as file:
                return cls._read(file, name=name, size=Path(path).stat().st_size)
        except FileNotFoundError:
            raise BadInput([Problem(name, "there is no such file")]) from None
        except IsADirectoryError:
            raise BadInput([Problem(name, "this is a folder, and a file is needed")]) from None
        except OSError as error:
            raise BadInput([Problem(name, f"the file cannot be read: {error.strerror}")]) from None

    @classmethod
    def from_upload(cls, upload: Any, *, name: str = "") -> "Source":
        """From an uploaded or stored file, or any other open binary file."""
        upload.seek(0)
        name = name or Path(getattr(upload, "name", None) or "upload").name
        return cls._read(upload, name=name, size=getattr(upload, "size", None) or 0)

    @classmethod
    def _read(cls, file: IO[bytes], *, name: str, size: int) -> "Source":
        # A pipe reports no size, so the read is bounded too.
        if size > limits.FILE_BYTES or len(data := file.read(limits.FILE_BYTES + 1)) > limits.FILE_BYTES:
            limit = limits.FILE_BYTES // limits.MEGABYTE
            raise BadInput([Problem(name, f"the file is over the limit of {limit} MB: split it or compress it")])
        return cls(name, data)

    @property
    def base_name(self) -> str:
        """
        >>> Source("case.zip/march/Bids.csv.gz", b"").base_name
        'Bids.csv.gz'
        """
        return self.name.replace("\\", "/").rpartition("/")[2]

    @property
    def stem(self) -> str:
        """The name in lower case, without its folders or any of its endings.

        >>> Source("case.zip/march/Bids.csv.gz", b"").stem
        'bids'
        """
        return self.base_name.partition(".")[0].strip().lower()

    def refusal(self, cause: str, *, row: int | None = None, column: str = "") -> BadInput:
        return BadInput([Problem(self.name, cause, row=row, column=column)])
