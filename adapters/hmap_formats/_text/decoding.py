"""From bytes to text, and the escapes and JSON within text."""

import html.entities
import json
import re
from typing import Any, NoReturn

from hmap_plugins.plugin import spelled, warn

# These are the encodings that a file may have without the caller naming it.
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_WESTERN = ("cp1252", "latin-1")
_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w+));")


def encoding_of(data: bytes) -> str:
    """Tell the encoding of some text. ASCII, which they all read alike, loads no library."""
    if data.isascii() and b"\0" not in data:
        return "utf-8"
    import chardet

    known = _UNICODE + _WESTERN
    found = chardet.detect(data, include_encodings=known, max_bytes=len(data))["encoding"]
    return found or "utf-8"


def decode_text(data: bytes, encoding: str | None = None, advice: str = "", part: str = "") -> str:
    """Decode bytes, with a warning if they are not Unicode and no `encoding` is given.

    Line ends stay as they are. `advice` tells the user how to settle a doubt, and the warning
    names any `part` of a folder that this is.
    """
    used = encoding or encoding_of(data)
    advice = advice or f"name its encoding with {spelled('encoding')}"
    is_guess = encoding is None and not used.lower().startswith("utf")
    try:
        text = data.decode(used)
    except LookupError:
        raise ValueError(f"there is no text encoding {used!r}") from None
    except UnicodeDecodeError as error:
        _refuse_binary("" if encoding or used != "utf-8" else data[:4096].decode("latin-1"))
        fault = _invalid(data, used, error.start)
        raise ValueError(f"{fault}; unless the file is damaged, {advice}") from None
    _refuse_binary(text)
    if is_guess:
        valid = data.decode("utf-8", "surrogateescape")
        odd = re.search("[\udc80-\udcff]|$", valid)
        fault = _invalid(data, "UTF-8", len(valid[: odd.start() if odd else 0].encode()))
        # Latin-1 would garble those parts that are UTF-8, and so split nodes in two.
        if not data.decode("utf-8", "ignore").isascii():
            raise ValueError(f"{fault}; unless the file is damaged, {advice}")
        warn(f"{part}{part and ': '}{fault}, so it is read as Latin-1; or {advice}")
    return text.removeprefix("\ufeff")


def _invalid(data: bytes, encoding: str, offset: int) -> str:
    line = data[:offset].decode(encoding, "replace").count("\n") + 1
    return f"line {line}: the text is not valid {encoding}"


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
