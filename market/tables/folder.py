"""A command's result folder, written whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from market.errors import Refusal


def write_folder(folder: Path | str, files: Mapping[str, bytes | Iterable[bytes] | None]) -> None:
    """Write `files`, each as bytes or pieces of bytes. None removes a file that an earlier result may have left."""
    with result_folder(folder, remove=[name for name, content in files.items() if content is None]) as draft:
        for name, content in files.items():
            if content is not None:
                with (draft / name).open("wb") as file:
                    file.writelines([content] if isinstance(content, bytes) else content)


@contextmanager
def result_folder(folder: Path | str, *, remove: Iterable[str] = ()) -> Iterator[Path]:
    """Gives a scratch folder whose files move into `folder` if the block succeeds. Other files there are untouched."""
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise Refusal(f"{folder}: this is a file, and a folder is needed for the result")
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))  # on the same disk, so a move is a rename
        draft, replaced = scratch / "new", scratch / "old"
        draft.mkdir()
        replaced.mkdir()
        yield draft
        _swap(folder, draft=draft, replaced=replaced, remove=remove)
        created = []
    except OSError as error:
        raise Refusal(f"{folder}: the result cannot be written: {error.strerror or error}") from error
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        for path in created:
            with suppress(OSError):
                path.rmdir()


def _swap(folder: Path, *, draft: Path, replaced: Path, remove: Iterable[str]) -> None:
    """Old files all leave before new ones arrive, so even a killed process never leaves two results mixed."""
    names = sorted(path.name for path in draft.iterdir())
    old = [name for name in dict.fromkeys([*names, *remove]) if (folder / name).exists()]
    if in_the_way := [name for name in old if (folder / name).is_dir()]:
        raise Refusal(f"{folder / in_the_way[0]}: a folder has the name of this result file")
    moves = [(folder / name, replaced / name) for name in old] + [(draft / name, folder / name) for name in names]
    done = []
    try:
        for origin, target in moves:
            origin.replace(target)
            done.append((origin, target))
    except BaseException:
        for origin, target in reversed(done):
            target.replace(origin)
        raise
