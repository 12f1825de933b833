"""The reader of large files has a kernel, and a terminal is told when it compiles."""

import os
import subprocess
import sys

import pytest

pty = pytest.importorskip("pty")


@pytest.mark.parametrize("line", ["run large.txt", "score large.txt a.clu"])
@pytest.mark.subprocess
def test_the_command_says_that_the_reader_is_compiling(line, tmp_path):
    # The last row would end the command before any other kernel is needed.
    (tmp_path / "large.txt").write_text("10 20\n" * 200_000 + "30\n")
    (tmp_path / "a.clu").write_text("10 1\n20 1\n")
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as shown, open(terminal, "wb") as stderr:
        command = [sys.executable, "-m", "hmap_plugins", *line.split()]
        empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        with subprocess.Popen(command, cwd=tmp_path, env=empty_cache, stderr=stderr) as child:
            stderr.close()  # Otherwise the reading would go on after the command has ended.
            text = ""
            while "compiling" not in text and (more := shown.read(4096)):
                text += more.decode()
            child.kill()
    assert "compiling" in text.partition("line 200001")[0]
