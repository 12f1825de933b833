"""All printing goes through here, so that a stream that is closed, full, hung up or absent loses
only its text.
"""

import os
import sys
import threading
from contextlib import ExitStack, suppress
from typing import Any

# These are the errors of a dead device, of a closed file, and of None or an object that is only
# partly a file.
_TROUBLE = (OSError, ValueError, AttributeError)

_lock = threading.RLock()
_status_columns = 0  # How much of the terminal's last line a status fills.


def print_line(text: str, stream: Any) -> Exception | None:
    """Print in place of any status line. Returns the error if the text was lost."""
    with _lock:
        erase_status()
        return _write(f"{text}\n", stream)


def show_status(text: str) -> None:
    """Rewrite the last line of standard error. Not every terminal knows escape codes."""
    from tqdm.utils import disp_len, disp_trim

    global _status_columns
    with _lock:
        text = _encodable("".join(c if c.isprintable() else " " for c in text), sys.stderr)
        # A carriage return cannot go back over a line that has wrapped.
        room = _terminal_columns() - 1
        text = disp_trim(text, room)
        before, _status_columns = min(_status_columns, room), disp_len(text)
        _write(f"\r{text}{' ' * (before - _status_columns)}", sys.stderr)


def erase_status() -> None:
    """Blank the status line, if there is one, and go to its start."""
    with _lock:
        if _status_columns:
            show_status("")
            _write("\r", sys.stderr)


def on_terminal() -> bool:
    """Whether standard error is a terminal."""
    try:
        return sys.stderr.isatty()
    except _TROUBLE:
        return False


def flush(stream: Any) -> None:
    """Deliver or drop what others, such as argparse and `warnings`, left in a stream's buffer."""
    with _lock:
        _write("", stream)


def _write(text: str, stream: Any) -> Exception | None:
    try:
        if text:
            stream.write(_encodable(text, stream))
        stream.flush()
    except _TROUBLE as error:
        with suppress(*_TROUBLE):
            _drop_buffered(stream)
        return error
    return None


def _drop_buffered(stream: Any) -> None:
    """Flush into the null device. Python would try again at exit, and end with status 120."""
    descriptor = stream.fileno()
    with open(os.devnull, "wb") as nowhere, ExitStack() as undo:
        with suppress(OSError):  # A descriptor that was closed has nothing to go back to.
            original = os.dup(descriptor)
            undo.callback(os.close, original)
            undo.callback(os.dup2, original, descriptor)
        os.dup2(nowhere.fileno(), descriptor)
        stream.flush()


def _encodable(text: str, stream: Any) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _terminal_columns() -> int:
    with suppress(*_TROUBLE):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80
