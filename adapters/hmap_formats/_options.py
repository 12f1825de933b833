"""The keywords of `hmap_plugins.read`, and the choice of weights that they make."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from inspect import signature
from typing import Any, NamedTuple

from hmap_formats._catalogue import NETWORKS
from hmap_formats._messages import listed
from hmap_plugins import read
from hmap_plugins.plugin import Advice, InputError, is_weight_name, spelled

AUTOMATIC = "weight"
BLANKS = " "  # The delimiter that stands for any run of spaces and tabs.
_SPELLED = {"tab": "\t", "\\t": "\t", "space": BLANKS}
_TAKERS = {
    "order": "lists of paths",
    "member": "archives, workbooks, Pajek projects, and DL, MATLAB and .npz files",
}
_DEFAULTS = {name: it.default for name, it in signature(read).parameters.items()}
_RESTRICTED = dict.fromkeys(name for it in NETWORKS.values() for name in it.takes)

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_AMOUNT = re.compile(
    "w|n|num|count|freq|frequency|score|strength|amount|total|value|flow|volume|duration|travel"
)
_ID = re.compile(
    "(e|[sgu]?u|edge|link)?ids?|idx|(edge|link)?(index|key)|row|rownum|unnamed|pmid|code|zip"
    "|type|class|category|label|name"
)
_WHEN_OR_WHERE = re.compile(
    "t|ts|time|timestamp|datetime|date|year|month|week|day|hour|epoch|lat|lon|latitude|longitude"
)


class FileOptions(NamedTuple):
    """What the caller said about a file. None leaves it to the file."""

    weight: str | None
    directed: bool | None
    source: str | None
    target: str | None
    format: str | None
    delimiter: str | None
    header: bool | None
    comments: str | None
    decimal: str | None
    encoding: str | None
    order: Any
    two_mode: bool | None
    layer: str | None
    target_layer: str | None
    time: str | None
    window: float | None
    member: str | None
    label: str | None
    strongest: Any
    min_weight: float | None
    part_of: Any = None  # With shards, the folder that this file is a part of, or else "frame".
    inherited: Any = None  # These options come from a recipe, and not from the caller.

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> FileOptions:
        """Make the options from the keywords of `read`. Absent ones get their defaults."""
        options = cls(**{name: keywords.get(name, _DEFAULTS.get(name)) for name in cls._fields})
        if options.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', got {options.decimal!r}")
        delimiter = _SPELLED.get(options.delimiter or "", options.delimiter)
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise ValueError(f"delimiter must be a character, 'tab' or 'space', got {delimiter!r}")
        name = options.format and options.format.lower().removeprefix(".")
        return options._replace(delimiter=delimiter, format=name)

    def unsuited(self, format_name: str, called: str = "") -> dict[str, Any]:
        """Give the defaults of the inherited options that a format has no use for.

        Any such option that the caller has given is refused. The error says what the input is
        `called`, which by default is the name of its format.
        """
        unfit = {
            name: _DEFAULTS[name]
            for name in _RESTRICTED
            if name not in NETWORKS[format_name].takes and getattr(self, name) != _DEFAULTS[name]
        }
        inherited = self.inherited or ()
        if name := next((it for it in unfit if it not in inherited), None):
            takers = [it for it, format in NETWORKS.items() if name in format.takes]
            users = _TAKERS.get(name) or ("tables" if "edgelist" in takers else ", ".join(takers))
            cause = f"{spelled(name)} is for {users}, but this is {called or format_name}"
            window = {"window": None} if "time" in unfit else {}
            raise InputError(cause, [Advice("", unfit | window)])
        if format_name == "paths" and self.weight is not None and "weight" in inherited:
            unfit["weight"] = AUTOMATIC
        return unfit

    def wants_weights(self) -> bool:
        """Whether to read the weights of a format that gives them no name. Any name is refused."""
        return pick_weight(["weight"], self.weight) is not None

    @property
    def names_ends(self) -> bool:
        """Whether the caller has named a column of sources or of targets."""
        return bool(self.source or self.target)

    @property
    def thins(self) -> bool:
        """Whether the links will be chosen by their weights."""
        return self.strongest is not None or self.min_weight is not None

    @property
    def layer_column(self) -> str | None:
        """The column that says which layer an edge is in, by its name or by its time."""
        return self.layer or self.time


def pick_member(names: Sequence[str], member: str | None, kind: str) -> int:
    """Which of several files, sheets or networks is to be read: by its name or its number."""
    if member is None and len(names) == 1:
        return 0
    if member is None:
        raise InputError(
            f"there are {len(names)} {kind}: {listed(names)}; pick one with {spelled('member')}, "
            "by its name or its place in this list",
            [Advice("for the first", {"member": names[0] or "1"})],
        )
    found = find_name(member, names, kind)
    if found is None:
        found = find_name(member, [name.rpartition("/")[2] for name in names], kind)
    if found is None and member.isdecimal() and 0 < int(member) <= len(names):
        found = int(member) - 1
    if found is None:
        raise ValueError(f"there is no member {member!r}; the {kind} are: {listed(names)}")
    return found


def bare(name: str) -> str:
    """A column's name without case, blanks and punctuation: "from" for " (From)"."""
    return "".join(filter(str.isalnum, name.casefold()))


def find_name(wanted: str, names: Sequence[str], kind: str = "columns") -> int | None:
    """The position of a name as written or, failing that, in another case or punctuation."""
    for form in (str, str.casefold, bare):
        found = [at for at, name in enumerate(names) if form(name) == form(wanted) != ""]
        if len(found) > 1:
            alike = listed([names[at] for at in found])
            fault = f"there are {len(found)} {kind} named like {wanted!r}"
            raise ValueError(f"{fault}, so it could be any of {alike}")
        if found:
            return found[0]
    return None


def pick_weight(
    names: Sequence[str], weight: str | None, usable: Callable[[int], bool] = lambda at: True
) -> int | None:
    """Choose which of an edge's columns or properties holds its weight.

    If the caller leaves that to the file, it is `weight`, or else `value`. Failing those, it is the
    only one with an evident name such as `weights` whose position `usable` accepts. Text under such
    a name means something else.
    """
    if weight is None:
        return None
    found = find_name(weight, names, "columns or attributes")
    if found is None and weight != AUTOMATIC:
        raise ValueError(
            f"there is no weight named {weight!r}; the names present are: {listed(names)}"
        )
    if found is None:
        found = find_name("value", names)
    if found is None:
        evident = [at for at, name in enumerate(names) if is_weight_name(name) and usable(at)]
        return evident[0] if len(evident) == 1 else None
    return found


def words_of(name: str) -> list[str]:
    """The words in `edge_id`, `EdgeID` or `Edge id`, in lower case."""
    return [word.lower() for word in _WORD.findall(name)]


def names_an_amount(name: str) -> bool:
    """Whether a name is one such as `weights`, `n_calls` or `combined_score`."""
    return is_weight_name(name) or any(map(_AMOUNT.fullmatch, words_of(name)))


def may_name_weights(name: str) -> bool:
    """Whether a column of this name may hold weights.

    It may not if it names an id, a layer or a drawing, or a time or a place that is not an amount.
    """
    words = words_of(name)
    last = "".join(words[-1:])
    if not name or _ID.fullmatch(last) or "layer" in words or "graphics." in name.lower():
        return False
    return names_an_amount(name) or not _WHEN_OR_WHERE.fullmatch(last)


def likeliest_first(names: Iterable[str]) -> tuple[str, ...]:
    """Order names by how likely they are to be the weights: `value`, then amounts that sum up
    others, then other amounts, and then the rest.
    """

    def rank(name: str) -> tuple[bool, ...]:
        words = words_of(name)
        is_part = {"combined", "total"}.isdisjoint(words)
        return words != ["value"], not names_an_amount(name), is_part

    return tuple(sorted(names, key=rank))
