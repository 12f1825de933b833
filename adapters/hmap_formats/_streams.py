"""From a path to its bytes and text, and back: compression and encodings."""

from __future__ import annotations

import codecs
import io
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from hmap_formats._limits import check_expansion, check_file_size

_MODULES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma", ".zst": "zstandard"}
_MAGIC = {
    ".gz": rb"\x1f\x8b",
    ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    ".xz": rb"\xfd7zXZ\x00",
    ".zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it begins with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows-1252, with Latin-1 in its five gaps so that every byte has a character.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_ASK_ENCODING = "name its encoding with --encoding (encoding=)"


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
        check_file_size(path.stat().st_size)
        data = path.read_bytes()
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
        packer = module.ZstdCompressor(write_checksum=True).stream_writer(stream, closefd=False)
    elif suffix == ".gz":  # Without a name and a time, equal content gives equal files.
        packer = module.GzipFile("", "wb", 6, stream, mtime=0)
    else:
        packer = module.open(stream, "wb")
    with packer:
        yield packer


def _decompressed(data: bytes, suffix: str) -> bytes:
    import zlib

    module = import_module(_MODULES[suffix])
    own_error = getattr(module, "ZstdError", None) or getattr(module, "LZMAError", zlib.error)
    content = io.BytesIO()
    try:
        for piece in (_zstd_pieces if suffix == ".zst" else _pieces)(module, data):
            content.write(piece)
            check_expansion(len(data), content.tell())
    except EOFError:
        raise ValueError(f"the {suffix} data ends early: the file is truncated") from None
    except (OSError, own_error) as error:
        raise ValueError(f"the {suffix} data is damaged: {error}") from None
    return content.getvalue()


def _pieces(module: Any, data: bytes) -> Iterator[bytes]:
    with module.open(io.BytesIO(data)) as stream:
        while piece := stream.read(1 << 20):
            yield piece


def _zstd_pieces(module: Any, data: bytes) -> Iterator[bytes]:
    """zstandard's own stream reader takes a truncated frame for a whole one."""
    unpacker, position = module.ZstdDecompressor(), 0
    while position < len(data):
        frame = unpacker.decompressobj()
        while not frame.eof:
            packed = data[position : position + 1024]  # Small, as it may grow 32,768 times.
            if not packed:
                raise EOFError
            yield frame.decompress(packed)
            position += len(packed) - len(frame.unused_data)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), min(len(data), 4096) // 16):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def western(data: bytes) -> str:
    """Decode as Latin-1 the way Windows extends it."""
    return codecs.charmap_decode(data, "strict", _WESTERN)[0]


def decode_text(data: bytes, encoding: str | None = None, advice: str = _ASK_ENCODING) -> str:
    """Decode as `encoding`, else as marked, else as UTF-8, else with a warning as Latin-1.

    Line ends stay as they are. `advice` tells the user how to settle a doubt.
    """
    known = encoding or marked_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"there is no text encoding {known!r}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(known or "utf-8", "replace").count("\n") + 1
        fault = f"line {line}: the text is not valid {known or 'UTF-8'}"
        _refuse_binary("" if known else western(data[:4096]))
        # Latin-1 would garble those parts that are UTF-8, and so split nodes in two.
        if known or not data.decode("utf-8", "ignore").isascii():
            raise ValueError(f"{fault}; unless the file is damaged, {advice}") from None
        warnings.warn(f"{fault}, so it is read as Latin-1; or {advice}", stacklevel=2)
        text = western(data)
    _refuse_binary(text)
    return text.removeprefix("\ufeff")


def _refuse_binary(text: str) -> None:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line}: expected text, found a zero byte: binary or damaged data")
