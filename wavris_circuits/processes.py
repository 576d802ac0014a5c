"""Starting and stopping child processes, alike on Linux, macOS and Windows."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import psutil
from threadpoolctl import ThreadpoolController

from .stopping import Pool

T = TypeVar("T")

_libraries = cache(ThreadpoolController)  # finding them takes milliseconds
_DYING = 0.5  # seconds that killed processes get to go, on a busy machine

# Options of Popen. APART keeps Ctrl-C from the child, so that its parent stops it in good order.
APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


@cache
def die_with_parent() -> list[str]:
    """What to put before a command so that it is killed with its parent, which covers `kill -9`.

    That takes util-linux's `setpriv`. Popen's `preexec_fn` would run Python in a forked copy of
    this process, which is not safe beside other threads.
    """
    words = [shutil.which("setpriv") or "setpriv", "--pdeathsig", "KILL"]
    with suppress(OSError):
        if not subprocess.run([*words, "true"], capture_output=True).returncode:
            return words
    return []


def descendants(pid: int) -> list[psutil.Process]:
    """Whatever a process has started, directly or not."""
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def cpu_seconds(pid: int) -> float:
    """What a process and its descendants have computed, which a busy machine does not inflate."""
    try:
        times = [process.cpu_times() for process in (psutil.Process(pid), *descendants(pid))]
        return sum(spent.user + spent.system for spent in times)
    except psutil.Error:
        return 0.0


def kill(processes: Iterable[psutil.Process]) -> None:
    """End processes, and wait until they have: on Windows, their files stay locked until then.

    psutil spares a process that has only inherited the id of an ended one.
    """
    deadline = time.monotonic() + _DYING
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
            if sys.platform == "win32":
                process.wait(5)
            while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(0.002)


def stop(child: "subprocess.Popen[bytes]") -> None:
    """End a child and all that it has started."""
    if child.poll() is None:
        try:
            with suppress(psutil.Error):
                psutil.Process(child.pid).suspend()  # so that it starts nothing more
            kill(descendants(child.pid))
        finally:  # if this is interrupted, the child must not stay suspended for ever
            child.kill()
    child.wait()


def in_pairs(work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
    """`map` on two threads, for work that is mostly compiled. Its order is kept."""
    with _libraries().limit(limits=1), Pool(2) as pool:
        yield from pool.map(work, items)
