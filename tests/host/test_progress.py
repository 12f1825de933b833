"""The library is silent unless it is on a terminal or asked to speak."""

import io
import re
import sys

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one


class Terminal(io.StringIO):
    def isatty(self):
        return True


def run(**options):
    return hmap.partition(figure_one(), seed=1, trials=2, **options)


def test_by_default_nothing_is_printed(capfd):
    hmap.codelength(figure_one(), run())
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize("yes", [True, np.True_])
def test_when_asked_plain_lines_go_to_standard_error(capfd, yes):
    h = run(progress=yes)
    out, err = capfd.readouterr()
    assert out == ""
    assert re.fullmatch(r"(hmap: [ -~]+\n)+", err)
    assert err.endswith(f"2 of 2 trials done, best {h.codelength:.4f} bits\n")


def test_a_terminal_gets_one_line_that_is_erased_at_the_end(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    run()
    assert re.fullmatch(r"(\r\x1b\[Khmap: [ -~]+)+\r\x1b\[K", terminal.getvalue())


def test_a_terminal_stays_clean_if_progress_is_off_or_goes_to_a_function(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    messages = []
    assert run(progress=False).paths() == run(progress=messages.append).paths()
    assert terminal.getvalue() == ""
    assert [text[:6] for text in messages if "trials done" in text] == ["1 of 2", "2 of 2"]


def test_an_error_in_the_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run(progress=lambda message: 1 / 0)


def test_a_run_needs_no_standard_error(monkeypatch):
    expected = run().paths()
    (closed := io.StringIO()).close()
    for stream in None, closed, object():
        monkeypatch.setattr(sys, "stderr", stream)
        assert run().paths() == expected
