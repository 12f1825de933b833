"""XML as a stream of events, safe from entity expansion and deep nesting, and its values."""

import base64
import re
from decimal import Decimal
from typing import Any, NoReturn
from xml.parsers import expat

import numpy as np

from hmap_formats._bytes import MAX_NESTING
from hmap_formats._documents.to_network import readable
from hmap_formats._messages import shown
from hmap_formats._text.decoding import decode_text
from hmap_plugins.plugin import report_reading

Attributes = dict[str, str]
_BLOCK = 1 << 22
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}encoding\s*=\s*["']([\w.-]+)""")
TRUTH = {"true": True, "false": False, "1": True, "0": False}
_HEX = re.compile(r"([+-]?)0x([0-9a-f]*)\.?([0-9a-f]*)p([+-]?\d{1,5})", re.IGNORECASE)
_DOUBLE_DIGITS = 17


class XmlReader:
    """Subclasses take the events. `path` holds the open elements' names, without prefixes."""

    root = ""

    def __init__(self, data: bytes, encoding: str | None) -> None:
        self.data = decode_text(data, encoding or _declared_encoding(data)).lstrip().encode()
        self.path: list[str] = []
        self.text: list[str] = []  # The characters since the last opening tag.
        self.line = 1  # The line of the last opening tag.
        self.parser = expat.ParserCreate("utf-8")

    def start(self, tag: str, attributes: Attributes) -> None:
        """Handle an element that opens. `path` ends with its parent."""

    def end(self, tag: str) -> None:
        """Handle an element that closes. `path` ends with its parent."""

    def run(self) -> None:
        parser = self.parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._opened, self._closed
        parser.CharacterDataHandler = self.text.append
        parser.EntityDeclHandler = parser.AttlistDeclHandler = _refuse_declaration
        parser.SkippedEntityHandler = _refuse_declaration
        if self.root.encode() not in self.data[-(1 << 16) :]:
            raise ValueError(f"expected </{self.root}> at the end: the file seems truncated")
        try:
            for start in range(0, len(self.data), _BLOCK):
                report_reading(start, len(self.data))
                parser.Parse(self.data[start : start + _BLOCK], start + _BLOCK >= len(self.data))
        except expat.ExpatError as error:
            cause = "the file seems truncated" if self._ends_early() else "expected well-formed XML"
            fault = expat.errors.messages[error.code]
            raise ValueError(f"line {error.lineno}: {fault}; {cause}") from None
        except ValueError as error:
            raise ValueError(f"line {self.line}: {error}") from None

    def _ends_early(self) -> bool:
        return not self.data.rstrip().endswith(f"{self.root}>".encode())

    def _opened(self, name: str, attributes: Attributes) -> None:
        tag, self.line = name.rpartition(":")[2], self.parser.CurrentLineNumber
        if not self.path and tag != self.root:
            raise ValueError(f"expected <{self.root}>, found <{tag}>")
        if len(self.path) >= MAX_NESTING:
            raise ValueError(f"expected elements nested at most {MAX_NESTING} deep")
        self.start(tag, attributes)
        self.path.append(tag)
        self.text.clear()

    def _closed(self, _: str) -> None:
        self.end(self.path.pop())


def required(tag: str, attributes: Attributes, name: str) -> str:
    """An attribute that the element cannot do without."""
    if name not in attributes:
        raise ValueError(f"expected the attribute {name!r} in <{tag}>")
    return attributes[name]


def one_of(meanings: dict[str, bool], word: str | None) -> bool | None:
    """What a word from a fixed set means, or None if there is no word."""
    if word is not None and word.strip().lower() not in meanings:
        raise ValueError(f"expected one of {', '.join(meanings)}, found {word!r}")
    return None if word is None else meanings[word.strip().lower()]


def _refuse_declaration(*_: object) -> NoReturn:
    raise ValueError("XML entities and attribute defaults are refused: they can expand without end")


def _declared_encoding(data: bytes) -> str | None:
    """Give the encoding that the file declares, unless it has a byte-order mark.

    Editors change the mark but not the declaration.
    """
    declared = _DECLARED.match(data)
    name = declared[1].decode() if declared else None
    return None if name is None or name.lower().startswith(("utf", "us-ascii", "ascii")) else name


def parse_value(kind: str, text: str) -> Any:
    """The value of a type in `TYPES`, or None for a number that is left empty."""
    try:
        if kind == "string":
            return text
        if kind == "python_object":
            return base64.b64decode(text)
        if kind == "vector_string":
            return [re.sub(r"(?s)\\(.)", r"\1", item) for item in text.split(", ") if text]
        if kind.startswith("vector_"):
            item_kind = kind.removeprefix("vector_")
            return [_number(item_kind, item.strip()) for item in text.split(",") if text.strip()]
        return _number(kind, text.strip()) if text.strip() else None
    except (ValueError, KeyError, OverflowError):
        raise ValueError(f"expected a value of type {kind}, found {shown(text)}") from None


def _number(kind: str, text: str) -> Any:
    if kind == "boolean":
        return TRUTH[text.lower()]
    if "_" in text:
        raise ValueError
    if kind not in ("float", "double"):
        return int(text)
    if "x" in text.lower():
        return float.fromhex(text) if kind == "float" else _long_from_hex(text)
    value = float(text)
    if kind == "float" or len(text) <= _DOUBLE_DIGITS or not _needs_more_bits(text, value):
        return value
    # Beyond these limits NumPy would warn, and the value is 0 or infinite.
    limits = np.finfo(np.longdouble)
    is_within = (
        Decimal(str(limits.smallest_normal)) <= Decimal(text).copy_abs() <= Decimal(str(limits.max))
    )
    return np.longdouble(text) if is_within else value


def _needs_more_bits(text: str, value: float) -> bool:
    digits = re.sub(r"\D", "", text.lower().partition("e")[0]).strip("0")
    return len(digits) > _DOUBLE_DIGITS or (bool(digits) and not 0 < abs(value) < np.inf)


def _long_from_hex(text: str) -> Any:
    found = _HEX.fullmatch(text)
    if not found or len(text) > 64:
        raise ValueError
    sign, whole, fraction, exponent = found.groups()
    with np.errstate(over="ignore"):
        mantissa = np.longdouble(int(sign + whole + fraction, 16))
        return np.ldexp(mantissa, int(exponent) - 4 * len(fraction))


def format_value(kind: str, value: Any) -> str:
    """The text of a value, not yet escaped for XML. Numbers are decimal, as every tool reads."""
    if kind == "string":
        return readable(value)
    if kind == "boolean":
        return "true" if value else "false"
    if kind == "python_object":
        return base64.b64encode(value).decode()
    if kind == "vector_string":
        items = (readable(item).replace("\\", "\\\\").replace(", ", ",\\ ") for item in value)
        return ", ".join(items)
    if kind.startswith("vector_"):
        return ", ".join(_digits(int(item) if kind == "vector_boolean" else item) for item in value)
    return _digits(value)


def _digits(number: Any) -> str:
    if isinstance(number, np.longdouble) and np.isfinite(number):
        return np.format_float_scientific(number, precision=20, unique=False)
    return str(number)
