"""Writing a file all at once or not at all."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def check_writable(path: Path, inputs: Iterable[Path | int] = ()) -> None:
    """Raise an error unless `replacing(path)` can work without touching the `inputs`, which are
    paths or file descriptors.
    """
    with _blaming(path):
        for given in inputs:
            _check_apart(path, given)
        with suppress(FileNotFoundError):
            _check_replaceable(path)
        # Only an attempt tells, since the permissions do not show a read-only mount.
        probe = _draft_beside(Path(os.path.realpath(path)))
        probe.touch(exist_ok=False)
        probe.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose bytes become the file only if the block ends without an exception."""
    # A symbolic link stays a link, and its target is replaced.
    target = Path(os.path.realpath(path))
    draft = _draft_beside(target)
    try:
        with _blaming(path):
            with draft.open("xb") as file:
                with suppress(FileNotFoundError):
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                # A writer may close its stream, and the descriptor is still needed after it.
                with open(file.fileno(), "wb", closefd=False) as stream:
                    yield stream
                os.fsync(file.fileno())
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _check_apart(path: Path, given: Path | int) -> None:
    """Refuse to replace an input or one of its parts, or to add a file that would be a part."""
    if _is_same(path, given):
        raise ValueError(f"{path} is an input, which is never written over")
    places = [it for it in (path, Path(os.path.realpath(path))) if not _is_hidden(it.name)]
    for folder, below, files in () if isinstance(given, int) else os.walk(given, followlinks=True):
        below[:] = [it for it in below if not _is_hidden(it)]
        if any(_is_same(path, Path(folder, it)) for it in files if not _is_hidden(it)):
            raise ValueError(f"{path} is a part of the input {given}, and is never written over")
        if any(_is_same(it.parent, Path(folder)) for it in places):
            raise ValueError(
                f"{path} would be read as a part of the input {given} by the next run; write it "
                "outside that folder, or begin its name with _"
            )


def _is_hidden(name: str) -> bool:
    return name[:1] == "." or (name[:1] == "_" and "=" not in name)


def _is_same(path: Path, other: Path | int) -> bool:
    with suppress(OSError):  # The output may be new, and an input may have gone since it was read.
        return os.path.samestat(os.stat(path), os.stat(other))
    return False


def _check_replaceable(path: Path) -> None:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"{path} is not a regular file, so it cannot be replaced")
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".hmap-{os.urandom(8).hex()}.tmp")


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Let a system error name the caller's file, rather than the draft or no file at all."""
    try:
        yield
    except OSError as error:
        if error.errno is None or not Path(error.filename or ".hmap-").name.startswith(".hmap-"):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
