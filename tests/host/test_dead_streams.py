"""No state of standard output or standard error costs a run its files or its exit status."""

import os
import signal
import subprocess
import sys

import pytest

import hmap_plugins as hmap
from examples import figure_one_edges
from hmap_plugins._cli import main

pty = pytest.importorskip("pty")

HMAP = [sys.executable, "-m", "hmap_plugins"]
RUN = ["run", "edges.txt", "--seed", "1", "--trials", "3", "--progress", "-o", "map.tree"]
# Lets the reader warn, so that every kind of line is printed.
WARNING_FIRST = """
import sys, warnings
import hmap_plugins._cli.run as run
read = run.read
run.read = lambda *given, **options: warnings.warn("odd") or read(*given, **options)
from hmap_plugins._cli import main
"""


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)  # A buffer fails again at exit.
    (tmp_path / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in figure_one_edges()))


@pytest.fixture(params=["pipe", "terminal", "full"])
def dead(request):
    """A descriptor to which every write fails."""
    if request.param == "full":
        if not os.path.exists("/dev/full"):
            pytest.skip("needs /dev/full")
        descriptor = os.open("/dev/full", os.O_WRONLY)
    else:
        other_end, descriptor = os.pipe() if request.param == "pipe" else pty.openpty()
        os.close(other_end)
    yield descriptor
    os.close(descriptor)


def status(command, **streams):
    return subprocess.run(command, timeout=600, **streams).returncode


def saved():
    return hmap.load("map.tree").paths() == hmap.partition("edges.txt", seed=1, trials=3).paths()


@pytest.mark.subprocess
def test_a_run_is_saved_and_succeeds(dead):
    command = [sys.executable, "-c", f"{WARNING_FIRST}sys.exit(main())", *RUN, "--gain"]
    assert status(command, stdout=dead, stderr=dead) == 0
    assert saved()


@pytest.mark.parametrize(
    "closing",
    [
        "sys.stdout = sys.stderr = None",
        "sys.stdout.close(); sys.stderr.close()",
        "import os; os.close(1); os.close(2)",
    ],
)
@pytest.mark.subprocess
def test_a_run_needs_no_streams(closing):
    assert status([sys.executable, "-c", f"{WARNING_FIRST}{closing}; sys.exit(main())", *RUN]) == 0
    assert saved()


@pytest.mark.parametrize(("line", "expected"), [("--help", 0), ("--version", 0), ("run", 2)])
@pytest.mark.subprocess
def test_the_parser_keeps_its_status(dead, line, expected):
    assert status([*HMAP, line], stdout=dead, stderr=dead) == expected


@pytest.mark.parametrize(
    ("dead", "before"),
    [("pipe", ""), ("terminal", ""), ("full", ""), ("pipe", "sys.stderr.close()")],
    indirect=["dead"],
)
@pytest.mark.subprocess
def test_a_program_keeps_its_status_through_progress_and_warnings(dead, before):
    program = f"""import sys, warnings, hmap_plugins as hmap; {before}
hmap.partition("edges.txt", progress=True)
hmap.partition("edges.txt", progress=warnings.warn)"""
    assert status([sys.executable, "-c", program], stderr=dead) == 0


@pytest.mark.parametrize("dead", ["full"], indirect=True)
@pytest.mark.subprocess
def test_results_that_a_full_disk_took_are_missed_once(dead):
    ran = subprocess.run([*HMAP, "run", "edges.txt"], stdout=dead, stderr=subprocess.PIPE)
    assert (ran.returncode, ran.stderr.count(b"standard output: No space left")) == (0, 1)


@pytest.mark.subprocess
def test_a_hang_up_signal_does_not_end_a_run_that_writes_a_file():
    hang_up = f"""import os, signal; signal.signal(signal.SIGHUP, signal.SIG_DFL){WARNING_FIRST}
warnings.warn = lambda *_, **__: os.kill(os.getpid(), signal.SIGHUP)
sys.exit(main())"""
    assert status([sys.executable, "-c", hang_up, *RUN]) == 0
    assert saved()
    assert status([sys.executable, "-c", hang_up, *RUN[:-2]]) == -signal.SIGHUP


@pytest.mark.parametrize(("fault", "expected"), [(MemoryError, 1), (KeyboardInterrupt, 130)])
def test_a_gain_that_fails_does_not_cost_the_files(monkeypatch, fault, expected):
    def fail(*_):
        raise fault

    monkeypatch.setattr("hmap_plugins._run.partition.two_level_codelength", fail)
    assert main([*RUN, "--gain"]) == expected
    assert saved()
