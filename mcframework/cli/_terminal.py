"""Standard output, which carries results, and standard error, which carries notes and progress."""

from __future__ import annotations

import contextlib
import io
import json
import logging
import shutil
import sys
import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import mcframework as mc

from .._html import figure, printable

_UNWRAPPED_WIDTH = 100_000


def say(*lines: str) -> None:
    """Write to standard error. A note that cannot be delivered is no reason to lose an answer."""
    with contextlib.suppress(OSError, AttributeError):
        sys.stderr.write("".join(f"{printable(line)}\n" for line in lines))
        sys.stderr.flush()


def show(*blocks: str) -> None:
    """Write blocks of text to standard output, with a blank line between them."""
    if sys.stdout is None:
        raise BrokenPipeError
    encoding = sys.stdout.encoding or "utf-8"
    text = "\n\n".join(block for block in blocks if block) + "\n"
    sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


def json_text(data: Mapping[str, Any]) -> str:
    return json.dumps({"schema": 1, **data}, allow_nan=False)


def table(
    rows: Iterable[Sequence[object]], headings: Sequence[str] | None = None, right: Collection[int] = ()
) -> str:
    """Return aligned columns, with those numbered in ``right`` flush right. Only a terminal wraps them."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[Text(printable(cell)) for cell in row] for row in rows]
    if not cells:
        return ""
    layout = Table(box=None, show_header=headings is not None, pad_edge=False, header_style="bold")
    for index, heading in enumerate(headings or [""] * len(cells[0])):
        is_last = index == len(cells[0]) - 1
        justify: Any = "right" if index in right else "left"
        layout.add_column(Text(printable(heading)), justify=justify, overflow="fold", no_wrap=not is_last)
    for row in cells:
        layout.add_row(*row)

    on_terminal = is_terminal(sys.stdout)
    text = io.StringIO()
    console = Console(file=text, force_terminal=on_terminal, width=_UNWRAPPED_WIDTH)
    if on_terminal:  # The last column wraps if there is room for it; figures are never cut short.
        last = max(row[-1].cell_len for row in cells)
        least = console.measure(layout).maximum - last + min(last, 24)
        console.width = max(shutil.get_terminal_size().columns, least)
    console.print(layout)
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def is_terminal(stream: Any) -> bool:
    return stream is not None and bool(stream.isatty())


class _NoteHandler(logging.Handler):
    """Says each message once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        suffix = "; later runs reuse the result" if record.name == "mcframework.compile" else ""
        self.note(record.getMessage() + suffix)

    def note(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            say(f"Note: {message}")


@contextlib.contextmanager
def library_notes() -> Iterator[None]:
    """Show what the library logs or warns of, such as a first compilation, as notes."""
    logger, handler = logging.getLogger("mcframework"), _NoteHandler()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: handler.note(str(message))
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def plugins_kept_off_stdout() -> contextlib.AbstractContextManager[Any]:
    """Send whatever a plugin prints to standard error, where it cannot spoil a result."""
    return contextlib.redirect_stdout(sys.stderr)


class _StatusLine:
    def __init__(self, text: str) -> None:
        from rich.spinner import Spinner

        self.text = text
        self._spinner = Spinner("line")
        self._start = time.monotonic()

    def __rich__(self) -> Any:
        from rich.text import Text

        self._spinner.text = Text(f"{time.monotonic() - self._start:5.1f} s  {printable(self.text)}")
        return self._spinner


@contextlib.contextmanager
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """Show a line of progress while the body runs, on a terminal only. Yields a function that changes it."""
    if not is_terminal(sys.stderr):
        with plugins_kept_off_stdout():
            yield lambda text: None
        return
    from rich.console import Console
    from rich.live import Live

    line = _StatusLine(text)
    console = Console(file=sys.stderr, soft_wrap=True)
    live = Live(line, console=console, transient=True, refresh_per_second=5, redirect_stdout=False)
    with live, plugins_kept_off_stdout():
        yield lambda text: setattr(line, "text", text)


@contextlib.contextmanager
def progress_line() -> Iterator[Callable[[mc.Update], None] | None]:
    """Yield a ``progress`` callback that shows both bounds and the plugin at work, or None off a terminal."""
    with status_line("starting") as change:

        def progress(update: mc.Update) -> None:
            text = f"lower {figure(update.lower, down=True)}  upper {figure(update.upper)}"
            if update.plugin is not None:
                text += f"  {update.plugin}"
            if update.iteration is not None:
                text += f", step {update.iteration}"
            if update.value is not None:
                text += f", bound {figure(update.value, down=True, digits=6)}"
            change(text)

        yield progress if is_terminal(sys.stderr) else None
