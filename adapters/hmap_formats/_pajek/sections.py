"""A Pajek file as its sections, and the vertices that it lists."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from hmap_formats._messages import shown
from hmap_formats._options import pick_member
from hmap_formats._text.bulk_rows import WHOLE
from hmap_formats._text.decoding import unescaped
from hmap_formats._text.direction import says_directed
from hmap_formats._text.rows import Dialect, line_at, line_end, rows, unexpected
from hmap_formats._text.weights import is_number
from hmap_plugins.plugin import spelled, warn

_LINKS = ("arcs", "edges", "links", "bipartite", "arcslist", "edgeslist", "matrix")
VERTICES = ("vertices", "nodes")
HIGHER_ORDER = ("states", "multilayer", "multiplex", "intra", "inter")
_PATHS = ("paths", "3grams", "ngrams")
# A project file holds these too, each with a *Vertices line of its own.
_NO_NETWORK = ("partition", "vector", "permutation", "cluster", "hierarchy")
_NUMBERED = re.compile(r"\s*+([0-9]{1,18})(?!\S)(.*)")
# Tools escape a quote with a backslash or not at all, and a label may end in a backslash. So a
# label ends at the first quote that leaves no stray one behind it. The bound keeps this linear.
_PARAMETERS = r'(?:\s++(?:[#%].*+|"[^"]*+"|[^\s"]++)){0,100}+\s*+$'
_LABELS = (
    re.compile(rf'\s*+"(?P<quoted>.*?)"(?={_PARAMETERS})'),
    re.compile(r'\s*+"(?P<quoted>.*?)"(?!\S)'),
    # networkx quotes only a label with a space: it leaves "", "#" and tabs bare.
    re.compile(r' (?P<bare>(?!")[^ ]*+)(?: -?[0-9]++\.[0-9]++){2} ellipse\b'),
    re.compile(r'\s*+(?:[#%](?!\S)|$|(?P<bare>[^"][^ \t]*+)(?P<rest>.*))'),
)
_DRAWING = re.compile(
    r"(?i)[#%\[].*|ellipse|box|diamond|triangle|cross|empty|house|(wo)?man"
    r"|[xy]_fact|s_size|sh|[ibl]c|bw|l[ar]|l?phi|fos|font|url|[rq]"
)


class Section(NamedTuple):
    """A line that begins with "*", and the rows below it."""

    name: str
    counts: list[int]
    offset: int
    span: range


def one_network(text: str, member: str | None) -> str:
    """The text with a project's other networks blanked out, so that lines keep their numbers."""
    titles = [section for section in _sections(text) if section.name == "network"]
    if len(titles) < 2 and member is None:
        return text
    if not titles:
        raise ValueError(f"{spelled('member')} picks a *Network of a project, but there is none")
    lines = (text[it.offset : line_end(text, it.offset)].strip() for it in titles)
    at = pick_member([line[len("*network") :].strip(' \t"') for line in lines], member, "networks")
    start, stop = [*(it.offset for it in titles), len(text)][at : at + 2]
    return "\n" * text.count("\n", 0, start) + text[start:stop]


def network_sections(text: str) -> Iterator[Section]:
    """The sections of the file's one network."""
    sections, seen, skipping = list(_sections(text)), False, False
    above = range(sections[0].offset if sections else 0)
    for offset, fields in rows(text, above, Dialect(comments='#%"')):
        if is_number(fields[0].partition(":")[0]):  # Anything else is a title.
            raise unexpected(text, offset, "*Vertices or *Edges above the first row")
    for section in sections:
        if section.name in _NO_NETWORK or section.name == "network":
            skipping = section.name != "network"
        elif section.name in _PATHS:
            advice = f"keep only the rows of paths, and give {spelled(format='paths')}"
            raise unexpected(text, section.offset, "links, not paths for a state network", advice)
        elif section.name not in _LINKS + VERTICES + HIGHER_ORDER:
            raise unexpected(text, section.offset, "a section such as *Vertices, *Arcs or *Edges")
        elif not (skipping and section.name in VERTICES):
            if seen and section.name in VERTICES:
                raise unexpected(text, section.offset, "one network, with its vertices first")
            seen = True
            yield section
    if sections and not seen:
        raise unexpected(text, sections[0].offset, "a network's *Vertices, *Arcs or *Edges")


def links_are_arcs(text: str, sections: list[Section]) -> bool:
    """Whether a comment says that Infomap's sections, which have no direction, hold arcs."""
    return says_directed(text[: sections[0].offset])


def _sections(text: str) -> Iterator[Section]:
    starts, star = [], text.find("*")
    while star >= 0:
        start = text.rfind("\n", 0, star) + 1
        if not text[start:star].strip():
            starts.append(start)
        star = text.find("*", line_end(text, star))
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=False):
        end = line_end(text, start)
        word, *rest = re.split("[#%]", text[start:end])[0].split()
        counts = list(map(int, takewhile(WHOLE.fullmatch, rest)))
        if rest and not counts and word[1:].lower() in VERTICES:
            raise unexpected(text, start, "a count of vertices that can be true")
        yield Section(word[1:].lower(), counts, start, range(min(end + 1, stop), stop))


def lines_in(text: str, span: range) -> Iterator[tuple[int, str]]:
    """Give each line of a section that is neither empty nor a comment, after its offset."""
    offset = span.start
    for line in text[offset : span.stop].split("\n"):
        if line.lstrip()[:1] not in "#%":
            yield offset, line
        offset += len(line) + 1


def listed_vertices(text: str, span: range) -> dict[int, str]:
    """Each vertex's label, which is empty if it has none."""
    labels: dict[int, str] = {}
    rests: list[tuple[int, str, str]] = []
    for offset, line in lines_in(text, span):
        row = _NUMBERED.match(line.rstrip())
        found = _label(row[2]) if row else None
        if row is None or found is None or int(row[1]) in labels:
            raise unexpected(text, offset, 'a new vertex number and its "label"')
        label, rest = found
        labels[int(row[1])] = unescaped(label)
        if rest:
            rests.append((offset, label, rest))
    _warn_of_cut_labels(text, rests)
    return labels


def _label(row: str) -> tuple[str, str] | None:
    """The label and, where it may have been meant to go on, the rest of the row."""
    for pattern in _LABELS:
        if found := pattern.match(row):
            parts = found.groupdict("")
            label = parts["quoted"].replace('\\"', '"') if "quoted" in parts else parts["bare"]
            return label, parts.get("rest", "")
    return None


def _warn_of_cut_labels(text: str, rests: list[tuple[int, str, str]]) -> None:
    """Warn of labels without quotes that go on after a blank.

    The first word stays the label, as in Infomap, so that its maps still match by name.
    """
    repeats = len({label for _, label, _ in rests}) < len(rests)
    for offset, label, rest in rests:
        if _continues_label(rest.split(), repeats):
            warn(
                f"{line_at(text, offset)}: a label without quotes ends at its first blank, so "
                f"{shown(label + rest)} is read as {shown(label)}; put such labels in double quotes"
            )
            return


def _continues_label(words: list[str], labels_repeat: bool) -> bool:
    """Whether words are neither coordinates, nor a vertex weight, nor drawing parameters."""
    if len(words) == 1 and WHOLE.fullmatch(words[0]):
        return labels_repeat  # The number may tell apart labels such as "Room 1" and "Room 2".
    other = next((word for word in words[:2] if not is_number(word)), None)
    return other is not None and not _DRAWING.fullmatch(other)
