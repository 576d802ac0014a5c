"""Progress of long work. Silent unless the command line turns it on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

_display: Progress | None = None


@contextmanager
def shown() -> Iterator[None]:
    """Show every task on stderr: as live bars on a terminal, as plain lines in a log."""
    global _display
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TimeElapsedColumn(),
        TextColumn("{task.fields[status]}", markup=False),
    )
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as _display:
        try:
            yield
        finally:
            _display = None


@contextmanager
def task(
    description: str, total: float | None = None, *, alone: bool = False
) -> Iterator[Callable[..., None]]:
    """A stage of work. Yields `update(done, status="")`. `alone` hides the tasks within it."""
    global _display
    display = _display
    if display is None:
        yield lambda *_: None
        return
    handle = display.add_task(description, total=total, status="")
    clock = logged = display.get_time()

    def log(status: str) -> None:
        if display.disable:
            display.console.out(f"{description} {status}", highlight=False)

    def update(done: float, status: str = "") -> None:
        nonlocal logged
        display.update(handle, completed=done, status=status)
        if display.get_time() - logged > 15:
            logged = display.get_time()
            log(f"... {status or f'{done:g} of {total}'} ({logged - clock:.0f} s)")

    log("...")
    if alone:
        _display = None
    try:
        yield update
    finally:
        if alone:
            _display = display
        display.remove_task(handle)
