"""The edge lists that networkx writes by default, whose rows end in a Python dict."""

from __future__ import annotations

import re

from hmap_formats._networks.dialect import preamble_end
from hmap_formats._networks.options import Options, pick_weight

_DICT = r"(?<=[ \t,;])\{('.*: .*)?\}[ \t]*$"
_KEY = re.compile(r"(?:\{|, )'([^'\n]*)': ")


def dicts_as_column(text: str, options: Options) -> tuple[str, Options, str | None]:
    """The text with each dict replaced by its weight, the options for that, and the key used."""
    start = preamble_end(text, "#%")
    if not re.search(_DICT, text[start : start + 4096].partition("\n")[0]):
        return text, options, None
    keys = list(dict.fromkeys(key[1] for key in _KEY.finditer(text, start)))
    chosen = pick_weight(keys, options.weight)
    options = options._replace(header=False, weight=None if chosen is None else "3", decimal=".")
    if chosen is None:
        return re.sub(_DICT, "1", text, flags=re.MULTILINE), options, None
    entry = re.compile(rf"(?:\{{|, )'{re.escape(keys[chosen])}': (?:np\.\w+\()?'?([^,)}}']*)")

    def weight(attributes: re.Match[str]) -> str:
        found = entry.search(attributes[0])
        return found[1] if found else "1"

    return re.sub(_DICT, weight, text, flags=re.MULTILINE), options, keys[chosen]
