"""The tables that the benchmarks print."""

import math


def markdown(header, rows):
    """A table whose first column names the rows and whose others hold figures."""
    head, *body = (f"| {' | '.join(map(str, cells))} |" for cells in (header, *rows))
    return "\n".join([head, "|---|" + "--:|" * (len(header) - 1), *body])


def figure(value, digits=3):
    """A number to a few significant digits, without an exponent."""
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(places, 0)}f}"
