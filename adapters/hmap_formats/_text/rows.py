"""Text as rows of fields."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from hmap_formats._bytes import MAX_ROW_LENGTH
from hmap_formats._messages import shown
from hmap_formats._options import BLANKS
from hmap_formats._text.decoding import decode_text
from hmap_formats._text.weights import is_number
from hmap_plugins.plugin import Advice, InputError, report_reading

Row = tuple[int, list[str]]  # Where the row begins in the text, and its fields.
Remedy = str | Sequence[Advice]  # What to change in the file, or the options that read it.
_REPORTED = 1 << 18  # Progress is reported after every so many characters.


class Dialect(NamedTuple):
    """What separates fields, and the characters that begin a comment."""

    delimiter: str = BLANKS
    comments: str = "#%"

    def split(self, line: str) -> list[str]:
        """Split a line at each delimiter, with no regard for quotes or comments."""
        return line.split(None if self.delimiter == BLANKS else self.delimiter)


class Columns(NamedTuple):
    """How many fields a row has, and which of them matter."""

    width: int
    source: int = 0
    target: int = 1
    weight: int | None = None


class JoinedText(str):
    """The texts of a table's parts, end to end, with each part's name by its offset."""

    names: dict[int, str]

    @classmethod
    def of(cls, texts: dict[str, str]) -> "JoinedText":
        joined = cls("".join(texts.values()))
        joined.names = dict(
            zip(accumulate(map(len, texts.values()), initial=0), texts, strict=False)
        )
        return joined


def plain_text(data: bytes, encoding: str | None, part: str = "") -> str:
    """The text with Unix line ends, without DOS's end mark or joined files' byte-order marks."""
    text = decode_text(data, encoding, part=part).removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\n\ufeff", "\n")


def line_at(text: str, offset: int) -> str:
    """The line of an offset, for a message."""
    names = text.names if isinstance(text, JoinedText) else {0: ""}
    start = max(it for it in names if it <= offset)
    number = text.count("\n", start, offset) + 1
    return f"{names[start]}{names[start] and ': '}line {number}"


def line_end(text: str, offset: int) -> int:
    """Where the line of an offset ends, before its line feed."""
    end = text.find("\n", offset)
    return len(text) if end < 0 else end


def unexpected(text: str, offset: int, expected: str, advice: Remedy = "") -> ValueError:
    """The error for a line that is not what it should be."""
    return unexpected_at(
        line_at(text, offset), text[offset : line_end(text, offset)], expected, advice
    )


def unexpected_at(place: str, found: str, expected: str, advice: Remedy) -> ValueError:
    """The same error, from its parts."""
    cause = f"{place}: expected {expected}, found {shown(found.strip())}"
    if isinstance(advice, str):
        return InputError(f"{cause}{advice and '; '}{advice}")
    return InputError(cause, advice)


def rows(
    text: str, span: range, dialect: Dialect, on_comment: Callable[[int], object] | None = None
) -> Iterator[Row]:
    """The rows that begin in a span, without comments, empty rows and trailing empty fields."""
    delimiter, comments = dialect
    start, reported = span.start, span.start + _REPORTED
    while start < span.stop:
        if start > reported:
            report_reading(start, len(text))
            reported += _REPORTED
        end = line_end(text, start)
        if end - start > MAX_ROW_LENGTH:
            raise unexpected(text, start, f"a row of at most {MAX_ROW_LENGTH:,} characters")
        line = text[start:end]
        if line.lstrip()[:1] in comments:  # The empty string is in any string.
            fields = []
            if on_comment and line.strip():
                on_comment(start)
        elif delimiter == BLANKS:
            fields = _words(text, start, line, comments)
        elif '"' in line:
            fields, end = _quoted_fields(text, start, delimiter)
        else:
            fields = [field.strip() for field in _uncommented(line, dialect).split(delimiter)]
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            yield start, fields
        start = end + 1


_WORD = re.compile(r'"((?:[^"]|"")*+)"(?![^ \t])|([^ \t]+)')
# This finds quotes, the usual comment marks, and any character beyond ASCII.
_MARKED = re.compile(r"[^\t !$&-~]")


def _words(text: str, start: int, line: str, comments: str) -> list[str]:
    """Split at blanks. A comment may follow the two ends of an edge."""
    if comments in "#%" and not _MARKED.search(line):
        return line.split()
    words: list[str] = []
    for quoted, word in _WORD.findall(line.strip()):
        if word and word[0] in comments and len(words) >= 2:
            break
        if word.startswith('"'):
            raise unexpected(text, start, "a closing quote at the end of each quoted field")
        words.append(word or quoted.replace('""', '"'))
    return words


def _uncommented(line: str, dialect: Dialect) -> str:
    """Cut off a comment that follows a number. After a name it could be "Flat # 3"."""
    if " #" in line and "#" in dialect.comments:
        row = line.partition(" #")[0]
        _, delimiter, last = row.rpartition(dialect.delimiter)
        return row if delimiter and is_number(last.strip()) else line
    return line


@cache
def _field_pattern(delimiter: str) -> re.Pattern[str]:
    """A quote within quotes is doubled or, as Spark writes it, has a backslash before it."""
    mark = re.escape(delimiter)
    pad, doubled, escaped = rf"[^\S\n{mark}]*+", r'(?:[^"]++|"")*+', r'(?:[^"\\]++|\\.)*+'
    # After a backslash, a quote does not close the field if the next field would end in a quote.
    goes_on = rf'(?<=\\"){mark}(?!{pad}")[^"\n]*+"{pad}(?![^{mark}\n])'
    field = rf'"({doubled})"(?!{goes_on}){pad}|"({escaped})"{pad}|(?!")([^{mark}\n]*+)'
    return re.compile(rf"{pad}(?:{field})({mark}|\n|\Z)")


def _quoted_fields(text: str, start: int, delimiter: str) -> tuple[list[str], int]:
    """The fields of a row that may span lines, and where it ends.

    The csv module would not do: it cannot tell a comment from a line within quotes, and it either
    refuses a blank after a closing quote or accepts a quote that never closes.
    """
    match, fields, position = _field_pattern(delimiter).match, [], start
    while field := match(text, position):
        doubled, escaped, word, follows = field.groups()
        if word is not None:
            fields.append(word.strip())
        elif escaped is not None:
            fields.append(re.sub(r'\\(["\\])', r"\1", escaped))
        else:
            fields.append(doubled.replace('""', '"'))
        if follows != delimiter:
            return fields, field.start(4)
        position = field.end()
    raise unexpected(text, start, "a closing quote at the end of each quoted field")
