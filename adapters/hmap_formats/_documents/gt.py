"""Reading and writing graph-tool's binary format. It is written little-endian."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from itertools import chain
from typing import Any, BinaryIO, Literal

import numpy as np

from hmap_formats._documents.document import TYPES, Document, Property, Runs, whole_type
from hmap_formats._documents.to_network import network_of
from hmap_formats._options import FileOptions
from hmap_plugins import Network
from hmap_plugins.plugin import check_size

MAGIC = "⛾ gt".encode()
VERSION = 1
DOMAINS = ("graph", "node", "edge")
COUNT_BYTES = 8
# A long double takes 16 bytes in the file. Where NumPy's is shorter, it is converted.
NATIVE_LONG_DOUBLE = np.dtype(np.longdouble).itemsize == 16
DTYPES: dict[str, np.dtype] = {
    "boolean": np.dtype("u1"),
    "short": np.dtype("i2"),
    "int": np.dtype("i4"),
    "long": np.dtype("i8"),
    "float": np.dtype("f8"),
    "double": np.dtype(np.longdouble if NATIVE_LONG_DOUBLE else "V16"),
}
_ABSENT = {"string": "", "python_object": b"N."}  # b"N." is the pickle of None.


def _index_dtype(size: int) -> np.dtype:
    """The type of a vertex index, which must hold the number of vertices itself."""
    return next(np.dtype(f"u{width}") for width in (1, 2, 4, 8) if size < 256**width)


def _count_mask(lengths: np.ndarray, item_bytes: int) -> tuple[np.ndarray, np.dtype]:
    """Lay out runs that each follow their count.

    Returns which units of the data are counts, and the type of a unit.
    """
    unit = min(item_bytes, COUNT_BYTES)
    per_count = COUNT_BYTES // unit
    sizes = lengths * (item_bytes // unit) + per_count
    starts = np.cumsum(sizes) - sizes
    mask = np.zeros(int(sizes.sum()), bool)
    for offset in range(per_count):
        mask[starts + offset] = True
    return mask, np.dtype(f"u{unit}")


def from_x87(items: np.ndarray, order: str) -> np.ndarray:
    """The 80-bit numbers of x86 in their 16 bytes, rounded to doubles."""
    low, high = items.view(f"{order}u8").reshape(-1, 2).T[:: 1 if order == "<" else -1]
    exponent = (high & np.uint64(0x7FFF)).astype(np.int32)
    with np.errstate(over="ignore"):
        values = np.ldexp(low.astype(np.float64), exponent - (16383 + 63))
    values[(exponent == 0x7FFF) & (low << np.uint64(1) != 0)] = np.nan
    return np.where(high & np.uint64(0x8000), -values, values)


def read_gt(data: bytes, options: FileOptions) -> Network:
    return network_of(parse_gt(data), options)


def parse_gt(data: bytes) -> Document:
    """Parse every vertex, edge and property of a .gt file."""
    if not data.startswith(MAGIC):
        raise ValueError("byte 0: expected the mark that begins a .gt file")
    cursor = _Cursor(data, len(MAGIC))
    cursor.choice(f"version {VERSION} of the format", range(VERSION, VERSION + 1))
    cursor.order = ">" if cursor.choice("a byte order", range(2)) else "<"
    cursor.blobs(1, "the comment")
    directed = bool(cursor.choice("0 or 1 for the direction", range(2)))
    size = cursor.count("vertices")
    source, target = _edges(cursor, size)
    document = Document(size, source, target, directed, [])
    for _ in range(cursor.count("properties")):
        document.properties.append(_property(cursor, document))
    if cursor.position != len(data):
        raise ValueError(f"byte {cursor.position}: expected the end of the file")
    return document


def _edges(cursor: _Cursor, size: int) -> tuple[np.ndarray, np.ndarray]:
    degrees, target = cursor.runs(size, _index_dtype(size), "the edges")
    check_size(size, len(target))
    source = np.repeat(np.arange(size, dtype=np.uint32), degrees)
    if len(target) and target.max() >= size:
        edge = int(np.argmax(target >= size))
        raise ValueError(
            f"edge ({source[edge]}, {target[edge]}): expected vertices below the count of {size}"
        )
    return source, target.astype(np.uint32, copy=False)


def _property(cursor: _Cursor, document: Document) -> Property:
    domain = DOMAINS[cursor.choice("the kind of a property", range(len(DOMAINS)))]
    (name,) = cursor.strings(1, "the name of a property")
    kind = TYPES[cursor.choice(f"the type of property {name!r}", range(len(TYPES)))]
    count, what = document.count(domain), f"property {name!r}"
    values: Any
    if kind == "python_object":
        values = cursor.blobs(count, what)
    elif kind == "string":
        values = cursor.strings(count, what)
    elif kind == "vector_string":
        values = [cursor.strings(cursor.count("strings"), what) for _ in range(count)]
    elif kind in DTYPES:
        values = cursor.numbers(count, DTYPES[kind], what)
    else:
        values = cursor.runs(count, DTYPES[kind.removeprefix("vector_")], what)
    return Property(domain, name, kind, values)


class _Cursor:
    """A place in the file. No count is trusted unless the file has enough bytes left for it."""

    def __init__(self, data: bytes, position: int) -> None:
        self.data, self.position = data, position
        self.order: Literal["<", ">"] = "<"

    def choice(self, what: str, allowed: range) -> int:
        value = self.data[self._take(1, what)]
        if value not in allowed:
            raise ValueError(f"byte {self.position - 1}: expected {what}, found {value}")
        return value

    def count(self, what: str) -> int:
        """The number of some items, each of which takes at least a count's bytes."""
        start = self._take(COUNT_BYTES, f"the number of {what}")
        (count,) = struct.unpack_from(f"{self.order}Q", self.data, start)
        if count * COUNT_BYTES > len(self.data) - self.position:
            raise self._short(start, f"{count:,} {what}")
        return count

    def numbers(self, count: int, dtype: np.dtype, what: str) -> np.ndarray:
        start = self._take(count * dtype.itemsize, what)
        return self._native(np.frombuffer(self.data, dtype, count, start).copy())

    def runs(self, count: int, dtype: np.dtype, what: str) -> Runs:
        start = self.position
        lengths = np.array(self._lengths(count, dtype.itemsize, what), np.int64)
        mask, unit = _count_mask(lengths, dtype.itemsize)
        items = np.frombuffer(self.data, unit, len(mask), start)[~mask]
        return Runs(lengths, self._native(items.view(dtype)))

    def blobs(self, count: int, what: str) -> list[bytes]:
        data, end, blobs = self.data, self.position, []
        for length in self._lengths(count, 1, what):
            end += COUNT_BYTES + length
            blobs.append(data[end - length : end])
        return blobs

    def strings(self, count: int, what: str) -> list[str]:
        return [blob.decode("utf-8", "surrogateescape") for blob in self.blobs(count, what)]

    def _lengths(self, count: int, item_bytes: int, what: str) -> list[int]:
        """Step over runs that each follow their length."""
        unpack, data = struct.Struct(f"{self.order}Q").unpack_from, self.data
        lengths, position = [], self.position
        try:
            for _ in range(count):
                (length,) = unpack(data, position)
                position += COUNT_BYTES + length * item_bytes
                lengths.append(length)
        except (struct.error, OverflowError):
            raise self._short(self.position, what) from None
        self._take(position - self.position, what)
        return lengths

    def _native(self, items: np.ndarray) -> np.ndarray:
        if items.dtype.kind == "V":
            return from_x87(items, self.order)
        return items.view(items.dtype.newbyteorder(self.order)).astype(items.dtype, copy=False)

    def _take(self, size: int, what: str) -> int:
        if size > len(self.data) - self.position:
            raise self._short(self.position, what)
        self.position += size
        return self.position - size

    def _short(self, start: int, what: str) -> ValueError:
        return ValueError(
            f"byte {start}: expected {what}, but only {len(self.data) - start:,} bytes are left: "
            "the file is truncated or a count in it cannot be true"
        )


def write_gt(document: Document, stream: BinaryIO) -> None:
    """Write a .gt file. Edges are stored by source, so their properties get that order too."""
    source, size = document.source, document.size
    order = np.argsort(source, kind="stable") if (source[1:] < source[:-1]).any() else None
    target = document.target if order is None else document.target[order]
    stream.write(MAGIC + bytes([VERSION, 0]) + _strings(["written by hmap-plugins"]))
    stream.write(bytes([bool(document.arcs)]) + _count(size))
    stream.write(_runs(Runs(np.bincount(source, minlength=size), target), _index_dtype(size)))
    stream.write(_count(len(document.properties)))
    for prop in document.properties:
        domain = prop.domain if prop.domain in DOMAINS else "graph"
        values = _values(prop, document.count(domain), order if domain == "edge" else None)
        kind = _stored_type(prop.type, values)
        stream.write(bytes([DOMAINS.index(domain)]) + _strings([prop.name]))
        stream.write(bytes([TYPES.index(kind)]))
        stream.write(_encoded(kind, values))


def _values(prop: Property, count: int, order: np.ndarray | None) -> Any:
    """Give a property a value at each position, since the format cannot leave one out."""
    if isinstance(prop.values, np.ndarray):
        return prop.values if order is None else prop.values[order]
    if isinstance(prop.values, Runs) and order is None:
        return prop.values
    values = prop.listed(count, _ABSENT.get(prop.type, 0 if prop.type in DTYPES else []))
    return values if order is None else [values[at] for at in order.tolist()]


def _stored_type(kind: str, values: Any) -> str:
    """Give the type in which to store values.

    Other tools mean 64 bits by "double", but graph-tool means a long double.
    """
    if kind.endswith("double"):
        long = kind != "double" or isinstance(values, np.ndarray)
        long = long or any(isinstance(value, np.longdouble) for value in values)
        return kind if long and NATIVE_LONG_DOUBLE else kind.replace("double", "float")
    return whole_type(kind, values) if isinstance(values, list) else kind


def _encoded(kind: str, values: Any) -> bytes:
    if kind == "python_object":
        return _blobs(values)
    if kind == "string":
        return _strings(values)
    if kind == "vector_string":
        return b"".join(_count(len(vector)) + _strings(vector) for vector in values)
    dtype = DTYPES[kind.removeprefix("vector_")]
    if kind in DTYPES:
        return np.asarray(values, dtype.newbyteorder("<")).tobytes()
    if not isinstance(values, Runs):
        lengths = np.fromiter(map(len, values), np.int64)
        values = Runs(lengths, np.array(list(chain.from_iterable(values)), dtype))
    return _runs(values, dtype)


def _runs(runs: Runs, dtype: np.dtype) -> bytes:
    mask, unit = _count_mask(runs.lengths, dtype.itemsize)
    units = np.empty(len(mask), unit)
    units[mask] = runs.lengths.astype("<u8").view(unit)
    units[~mask] = runs.items.astype(dtype.newbyteorder("<")).view(unit)
    return units.tobytes()


def _count(count: int) -> bytes:
    return count.to_bytes(COUNT_BYTES, "little")


def _blobs(blobs: Iterable[bytes]) -> bytes:
    return b"".join(_count(len(blob)) + blob for blob in blobs)


def _strings(values: Iterable[Any]) -> bytes:
    return _blobs(str(value).encode("utf-8", "surrogateescape") for value in values)
