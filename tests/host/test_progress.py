"""The library is silent unless it is on a terminal or asked to speak."""

import errno
import io
import re
import sys
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one
from hmap_plugins._cli.console import complain
from hmap_plugins._system import progress
from hmap_plugins._system.progress import reporting


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def screen(self):
        """The lines as they look, on a terminal that knows only carriage return and line feed."""
        lines = []
        for line in self.getvalue().split("\n"):
            shown = ""
            for text in line.split("\r"):
                shown = text + shown[len(text) :]
            lines.append(shown.rstrip())
        return lines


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
    assert re.fullmatch(r"(\rhmap: [ -~]+)+\r +\r", terminal.getvalue())
    assert terminal.screen() == [""]


def test_a_shorter_status_and_a_complaint_leave_nothing_of_the_last_status(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with reporting(None) as report:
        report("a rather long message")
        report("two\nlines")
        assert terminal.screen() == ["hmap: two lines"]
        complain("oh")
        report("next")
        assert terminal.screen() == ["hmap: oh", "hmap: next"]
    assert terminal.screen() == ["hmap: oh", ""]


@pytest.mark.parametrize(("letter", "fitting"), [("x", 13), ("\u7db2", 6)])
def test_a_status_never_wraps(monkeypatch, letter, fitting):
    termios, pty = pytest.importorskip("termios"), pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 20))
    with open(screen, "rb", buffering=0) as shown, open(terminal, "w", encoding="utf-8") as stderr:
        monkeypatch.setattr(sys, "stderr", stderr)
        with reporting(None) as report:
            report(letter * 50)
            assert shown.read(1000).decode() == "\rhmap: " + letter * fitting


def test_a_terminal_stays_clean_if_progress_is_off_or_goes_to_a_function(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    messages = []
    assert run(progress=False).paths() == run(progress=messages.append).paths()
    assert terminal.getvalue() == ""
    assert [text[:6] for text in messages if "trials done" in text] == ["1 of 2", "2 of 2"]


def test_an_error_in_the_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run(progress=lambda message: 1 / 0)


class DeadOnWindows(Terminal):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("progress", [None, True])
def test_a_run_needs_no_standard_error(monkeypatch, progress):
    expected = run().paths()
    (closed := io.StringIO()).close()
    for stream in None, closed, object(), DeadOnWindows():
        monkeypatch.setattr(sys, "stderr", stream)
        assert run(progress=progress).paths() == expected


def test_a_bar_gives_the_time_left_from_the_stage_that_it_shows(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now))
    now = 100
    with reporting(None) as report:
        for now, share, shown in (
            (130, 0.25, " 25%|###         | 01:30"),
            (131, 0, "  0%|            | ?"),
            (141, 0.5, " 50%|######      | 00:10"),
        ):
            report(f"at {now}", share)
            assert terminal.screen() == [f"hmap: {shown} left, at {now}"]


def test_trials_and_samples_fill_the_bar(monkeypatch):
    for call, end in (
        (run, "2 of 2 trials done"),
        (partial(hmap.stability, figure_one(), run(), samples=3), "3 of 3"),
    ):
        monkeypatch.setattr(sys, "stderr", terminal := Terminal())
        call()
        shares = list(map(int, re.findall(r"(\d+)%\|", terminal.getvalue())))
        assert len(shares) > 2
        assert shares == sorted(shares)
        assert f"100%|############| 00:00 left, {end}" in terminal.getvalue()


def test_only_a_long_read_is_reported(tmp_path, monkeypatch):
    (path := tmp_path / "a.txt").write_text("".join(f"n{at} m{at}\n" for at in range(50_000)))
    for patience, reported in (1e9, False), (0, True):
        monkeypatch.setattr(progress, "_PATIENCE", patience)
        messages = []
        hmap.read(path, progress=messages.append)
        assert any(re.fullmatch(r"reading, \d+% done", it) for it in messages) == reported


@pytest.mark.subprocess
def test_a_notebook_is_told_of_compiling_and_of_long_runs_but_not_of_short_ones():
    manager = pytest.importorskip("jupyter_client.manager")
    kernel, client = manager.start_new_kernel()

    def shown(code):
        outputs = []
        reply = client.execute_interactive(code, output_hook=outputs.append, timeout=200)
        assert reply["content"]["status"] == "ok"
        return "".join(it["content"].get("text", "") for it in outputs)

    try:
        shown("import hmap_plugins as hmap, numba; from hmap_plugins._system import progress")
        shown("pair = hmap.Network.from_edges([0, 1], [1, 2]); hmap.partition(pair)")
        assert shown("progress._PATIENCE = 1e9; hmap.partition(pair);") == ""
        assert "compiling" in shown("with progress.reporting(None): numba.njit(lambda: 1)()")
        assert "| 00:00 left, 2 of 2" in shown(
            "progress._PATIENCE = 0; hmap.partition(pair, trials=2);"
        )
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
