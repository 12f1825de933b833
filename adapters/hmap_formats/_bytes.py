"""From a path to its bytes and back, through any compression or archive, and within limits."""

import io
import lzma
import math
import re
import sys
import tarfile
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hmap_plugins.plugin import check_size, report_reading

MAX_NESTING = 100
MAX_EXPANSION = 500
FREE_EXPANSION = 128 << 20  # Up to this many bytes, any ratio of compression is believed.
MAX_UNLISTED_NODES = 10_000_000
MAX_ROW_LENGTH = 1 << 20
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_MODULES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma", ".zst": _ZSTD}
_MAGIC = {
    ".gz": rb"\x1f\x8b",
    ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    ".xz": rb"\xfd7zXZ\x00",
    ".zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_GIVEN_SIZE = ContextVar("size", default=0)  # The size of the file that `read_bytes` read last.
ArchiveFiles = dict[str, Callable[[], bytes]]  # Each file's name, and a function that unpacks it.

_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    NotImplementedError,
)


def check_expansion(unpacked: int, remedy: str = "if that is right, decompress it first") -> None:
    """Refuse a decompression bomb.

    The ratio is to the size of the file as it was given, however its content is nested.
    """
    if unpacked > max(FREE_EXPANSION, MAX_EXPANSION * _GIVEN_SIZE.get()):
        raise ValueError(f"the file expands to more than {MAX_EXPANSION} times its size; {remedy}")
    check_size(file_bytes=unpacked)


def check_declared_nodes(count: int, file_size: int) -> None:
    """Refuse a declared number of nodes that cannot be true of a file of this size."""
    if not 0 <= count <= MAX_UNLISTED_NODES + file_size:
        raise ValueError(
            f"a count of {count:,} nodes cannot be true, since the file has only {file_size:,} "
            "bytes"
        )
    check_size(count)


def format_suffix(path: Path) -> str:
    """The lower-case extension under any compression suffix: ".gt" for "a.GT.gz"."""
    if path.suffix.lower() in _MODULES:
        path = path.with_suffix("")
    return path.suffix.lower()


def read_bytes(path: Path) -> bytes:
    """The content of a file, or of standard input for "-", decompressed if it is compressed."""
    if str(path) == "-":
        data = sys.stdin.buffer.read()
    else:
        check_size(file_bytes=path.stat().st_size)
        data = path.read_bytes()
    _GIVEN_SIZE.set(len(data))
    return uncompressed(data)


def uncompressed(data: bytes) -> bytes:
    """Decompress some bytes, or give them back if they are not compressed."""
    for suffix, magic in _MAGIC.items():
        if re.match(magic, data):
            return _decompressed(data, suffix)
    return data


@contextmanager
def compressing(path: Path, stream: BinaryIO) -> Iterator[BinaryIO]:
    """A stream that writes to `stream`, compressed as the path's suffix says. It stays open."""
    suffix = path.suffix.lower()
    if suffix not in _MODULES:
        yield stream
        return
    module = import_module(_MODULES[suffix])
    if suffix == ".zst":
        packer = module.open(stream, "wb", options={module.CompressionParameter.checksum_flag: 1})
    elif suffix == ".gz":  # Without a name and a time, equal content gives equal files.
        packer = module.GzipFile("", "wb", 6, stream, mtime=0)
    else:
        packer = module.open(stream, "wb")
    with packer:
        yield packer


def _decompressed(data: bytes, suffix: str) -> bytes:
    module = import_module(_MODULES[suffix])
    own_error = getattr(module, "ZstdError", None) or getattr(module, "LZMAError", zlib.error)
    content = io.BytesIO()
    try:
        with module.open(packed := io.BytesIO(data)) as stream:
            while content.write(stream.read(1 << 20)):
                report_reading(packed.tell(), len(data))
                check_expansion(content.tell())
    except EOFError:
        raise ValueError(f"the {suffix} data ends early: the file is truncated") from None
    except (OSError, own_error) as error:
        raise ValueError(f"the {suffix} data is damaged: {error}") from None
    return content.getvalue()


def zip_members(data: bytes) -> ArchiveFiles:
    """The files that are not empty, without those that macOS adds."""
    with _as_damage("zip"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    files = [
        it for it in archive.infolist() if it.file_size and not it.filename.startswith("__MACOSX/")
    ]
    check_expansion(sum(file.file_size for file in files))
    return {file.filename: partial(_unzipped, archive, file) for file in files}


def tar_members(data: bytes) -> ArchiveFiles:
    """The regular files that are not empty. Links are not followed."""
    with _as_damage("tar"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        files, end = archive.getmembers(), archive.offset
    # tarfile takes a truncation between two files for the end of the archive.
    if data[end : end + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
        raise ValueError(f"byte {min(end, len(data)):,}: the tar archive is truncated or damaged")
    spans = {
        file.name.removeprefix("./"): slice(file.offset_data, file.offset_data + file.size)
        for file in files
        if file.isreg() and file.size and not file.issparse()
    }
    return {name: partial(bytes, memoryview(data)[span]) for name, span in spans.items()}


def _unzipped(archive: zipfile.ZipFile, file: zipfile.ZipInfo) -> bytes:
    if file.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks the other methods without a bound.
        raise ValueError("the zip archive uses a method other than deflate; unpack it first")
    with _as_damage("zip"), archive.open(file) as stream:
        return stream.read(file.file_size)


@contextmanager
def _as_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(f"the {kind} archive is truncated or damaged: {error}") from None


def npy_array(name: str, content: bytes) -> np.ndarray:
    """Read a .npy array.

    `np.load` is not used, since it would make room for whatever shape the header claims.
    """
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        old = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, fortran, dtype = header(stream)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
        raise ValueError(f"{name} is not a NumPy array") from None
    if dtype.kind not in "biufcSU":
        raise ValueError(f"expected numbers in {name}, found {dtype}, which is never unpickled")
    if math.prod(shape) * dtype.itemsize != len(content) - stream.tell():
        raise ValueError(f"{name} does not hold the shape {shape} that it claims")
    flat = np.frombuffer(content, dtype, offset=stream.tell())
    return flat.reshape(shape, order="F" if fortran else "C")
