"""The one way in which Numba compiles a function here."""

import gc
import inspect
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.types import CompileResultWAP
from numba.extending import is_jitted

from . import progress
from .code_cache import CodeCache

# Sums may be reordered, so that loops vectorise, while infinities keep their meaning.
VECTORISED: dict[str, Any] = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}}
# Each caller optimises and compiles all that lies below it again. A function in the middle of a
# long chain saves one such round if Numba pastes it into its caller, whose options it then takes.
PASTED: dict[str, Any] = {**VECTORISED, "inline": "always"}
ADDRESSED: dict[str, Any] = {"no_cfunc_wrapper": False}  # for `by_address`
_FIRST_USE = (
    "Compiling the solvers for this machine. That can take half a minute, and later runs reuse "
    "the result."
)


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached if there is a folder to write in, and else compiled in every run.

    The function lets other threads run, and divides by zero as NumPy does. It is inlined into its
    callers: else a run that compiles and one that loads the cache would call differently optimised
    copies of it, round differently, and end in different designs.
    """
    options = {"nogil": True, "error_model": "numpy", "forceinline": True, **options}
    options.setdefault("no_cfunc_wrapper", True)

    def decorate(function: Callable[..., Any]) -> Any:
        function.__qualname__ += _version(function)
        dispatcher = numba.njit(**options)(function)
        if is_jitted(dispatcher):  # NUMBA_DISABLE_JIT leaves it as it is
            with suppress(RuntimeError):  # Numba's answer to a read-only installation and home
                dispatcher._cache = CodeCache(function)
        return dispatcher

    return decorate


def by_address(function: Any, *arguments: Any) -> Any:
    """An `ADDRESSED` function that has run on `arguments`, as an argument for compiled code, which
    then calls it without compiling a copy."""
    if not is_jitted(function):
        return function
    first, *others = versions = function.overloads
    return CompileResultWAP(versions[tuple(map(numba.typeof, arguments)) if others else first])


class _Compiling(event.Listener):
    """Adds up the time that Numba spends compiling, and says once that it has begun.

    Numba compiles under one lock, and not at all if it finds a function in its cache. The garbage
    collector rests meanwhile, because it would take an eighth of that time.
    """

    def __init__(self) -> None:
        self.depth, self.announced, self.collecting = 0, False, False
        self.callbacks: list[Callable[[], None]] = []
        # The seconds so far, and since when it is at work. One tuple, as other threads read it.
        self.spent: tuple[float, float | None] = 0.0, None

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith(f"{__package__}."):
            self.announced = True
            progress.aside(_FIRST_USE)
        if not self.depth:
            self.spent, self.collecting = (self.spent[0], time.perf_counter()), gc.isenabled()
            gc.disable()
        self.depth += 1
        for callback in self.callbacks:
            callback()

    def on_end(self, ended: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            self.spent = time.perf_counter() - clock(), None
            if self.collecting:
                gc.enable()


_compiling = _Compiling()
event.register("numba:compile", _compiling)


@contextmanager
def on_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once, if Numba begins to compile within the block."""
    _compiling.callbacks.append(once := cache(callback))
    try:
        yield
    finally:
        _compiling.callbacks.remove(once)


def clock() -> float:
    """Seconds on a clock that stands still while Numba compiles, for timing the solvers."""
    seconds, since = _compiling.spent
    return (since or time.perf_counter()) - seconds


def _version(function: Callable[..., Any]) -> str:
    """A digest of this file's options, and of the compiled code that the function's module imports.

    Numba names a cache after the function and watches only its file, so it would miss both.
    """
    imported = [
        other.py_func
        for other in function.__globals__.values()
        if is_jitted(other) and other.py_func.__module__ != function.__module__
    ]
    text = b"".join(
        Path(inspect.getfile(other)).read_bytes() + other.__qualname__.encode()
        for other in imported
    )
    return f"_{zlib.crc32(Path(__file__).read_bytes() + text):08x}"
