"""From bytes to text, and the escapes and JSON within text."""

import codecs
import html.entities
import json
import re
from typing import Any, NoReturn

from hmap_plugins.plugin import spelled, warn

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # This mark comes first, since it begins with that of UTF-16.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows-1252, with Latin-1 in its five gaps so that every byte has a character.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w+));")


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


def decode_text(data: bytes, encoding: str | None = None, advice: str = "") -> str:
    """Decode bytes as `encoding`.

    Without one, follow a byte-order mark, or try UTF-8, or use Latin-1 with a warning.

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
        advice = advice or f"name its encoding with {spelled('encoding')}"
        _refuse_binary("" if known else western(data[:4096]))
        # Latin-1 would garble those parts that are UTF-8, and so split nodes in two.
        if known or not data.decode("utf-8", "ignore").isascii():
            raise ValueError(f"{fault}; unless the file is damaged, {advice}") from None
        warn(f"{fault}, so it is read as Latin-1; or {advice}")
        text = western(data)
    _refuse_binary(text)
    return text.removeprefix("\ufeff")


def _refuse_binary(text: str) -> None:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line}: expected text, found a zero byte: binary or damaged data")


def unescaped(text: str) -> str:
    """Replace character references.

    Unlike `html.unescape`, this leaves "?a=1&copy=2" alone and keeps control characters.
    """
    return _REFERENCE.sub(_character, text) if "&" in text else text


def _character(reference: re.Match[str]) -> str:
    decimal, hexadecimal, name = reference.groups()
    if name:
        return html.entities.html5.get(f"{name};", reference[0])
    code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if code < 0xD800 or 0xDFFF < code < 0x110000 else reference[0]


def parsed_json(text: str, strict: bool) -> Any:
    """Parse JSON. `strict` refuses NaN and Infinity, which Python writes but JSON lacks."""
    try:
        return json.loads(text, parse_constant=_refuse_constant if strict else None)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{place}: not valid JSON, or truncated: {error.msg}") from None


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"not valid JSON: it holds {name}")
