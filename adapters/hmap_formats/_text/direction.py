"""Whether the comments above a file's rows say that it is directed."""

import re

_LONGEST_COMMENTS = 1 << 16
_SETTING = re.compile(r"""(?<![a-z-])(un)?directed["']?(?: *[:=?] *["']?|\s+(?=[a-z]))(\w+)""")
TRUTH = dict.fromkeys(("1", "true", "yes", "t", "y"), True)
TRUTH |= dict.fromkeys(("0", "false", "no", "f", "n", "none"), False)
_DENIAL = re.compile(
    r"\b(un-?|non[- ]?|(not|no|never|\w+n't) (\w+ ){0,2})directed|\bsymmetri[sz]"
    r"|\b(ignor|discard|drop|remov)\w* (\w+ ){0,2}direction"
    r"|directions? (\w+ )?(ignored|discarded|dropped|removed)"
)
_NETWORK = r"(multi|di)?graph|network|edges?|edgelist|links?|arcs?|ties"
# A clause of these words alone describes the file. With any other, "directed" may be mere prose.
_PLAIN_WORD = re.compile(
    rf"{_NETWORK}|(un)?weighted|directed|signed|simple|temporal|list|file|data|type|kind|format"
    r"|this|the|it|an?|is|are|all|and|with|of|weights|nodes|vertices|\d+"
)
_OPENING = re.compile(
    r"(an? |the )?((un)?weighted (and )?directed|directed (and )?(un)?weighted)\b|"
    r"((this|the) (\w+ )?(is|contains|holds) )?(an? |the )?((un)?weighted )?directed "
    rf"(?!(by|to|at|towards?|evolution|mutagenesis) )(\w+ ){{0,3}}({_NETWORK})\b"
)


def says_directed(comments: str) -> bool:
    """Whether the comments say that the file is directed.

    A denial overrules that, and prose that merely has the word does not count.
    """
    comments = comments[:_LONGEST_COMMENTS].lower()
    comments = re.sub(r"directed (graph|network)(?= *[:=?] *(false|no|0)\b)", "directed", comments)
    for negated, value in _SETTING.findall(comments):
        if value in TRUTH:
            return TRUTH[value] != bool(negated)
    if _DENIAL.search(comments):
        return False
    return any(map(_describes_arcs, re.split(r"[\n.,;:=()\[\]|]| - ", comments)))


def mentions_direction(prose: str) -> bool:
    """Whether a description speaks of directed edges or of their direction, and denies neither."""
    prose = prose[:_LONGEST_COMMENTS].lower()
    return bool(re.search(r"\bdirect(ed(?! by)|ions?)\b", prose)) and not _DENIAL.search(prose)


def _describes_arcs(clause: str) -> bool:
    words = re.findall(r"\w+", clause)
    plain = "directed" in words and all(map(_PLAIN_WORD.fullmatch, words))
    return plain or bool(_OPENING.match(" ".join(words)))
