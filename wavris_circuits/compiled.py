"""The one way in which Numba compiles a function here.

Three things go beyond Numba's stable interface, and each is done without if a release changes it.

- `code_cache.py` survives damaged files and a full disk. Without it, Numba's own cache is used.
- `by_address` lets a compiled loop call the cost. Without it, that loop runs in Python.
- Numba's events tell when it compiles. Without them, a first run is silent and uses one process.

Numba compiles a callee again in each caller, so pass a large one `by_address`, as the descent takes
its cost.
"""

import inspect
import time
import zlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import is_jitted

from . import progress

# Sums may be reordered, so that loops vectorise, while infinities keep their meaning.
VECTORISED: dict[str, Any] = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}}
# Each caller optimises and compiles all that lies below it again. A function in the middle of a
# long chain saves one such round if Numba pastes it into its caller, whose options it then takes.
PASTED: dict[str, Any] = {**VECTORISED, "inline": "always"}
_FIRST_USE = (
    "Compiling the solvers for this machine. That can take half a minute, and later runs reuse "
    "the result."
)
_addresses: dict[tuple[Any, Hashable], Any] = {}


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached if there is a folder to write in, and else compiled in every run.

    The function lets other threads run, and divides by zero as NumPy does. It is inlined into its
    callers: else a run that compiles and one that loads the cache would call differently optimised
    copies of it, round differently, and end in different designs.
    """
    options = {"nogil": True, "error_model": "numpy", "forceinline": True, **options}

    def decorate(function: Callable[..., Any]) -> Any:
        function.__qualname__ += _version(function)
        try:
            dispatcher = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # Numba's answer to a read-only installation and home
            return numba.njit(**options)(function)
        with suppress(Exception):  # a changed Numba may raise anything, and then keeps its cache
            from .code_cache import protect

            protect(dispatcher)
        return dispatcher

    return decorate


def by_address(function: Any, arguments: tuple[Any, ...], version: Hashable = None) -> Any:
    """A compiled function that has run on `arguments`, as an argument for compiled code, which then
    calls it without compiling a copy. None if it is not compiled, or this Numba cannot do that.

    To find the arguments' types is slow, so `version` must tell apart all that the caller may pass.
    """
    if (function, version) not in _addresses:
        _addresses[function, version] = _address(function, arguments)
    return _addresses[function, version]


def _address(function: Any, arguments: tuple[Any, ...]) -> Any:
    try:
        signature = tuple(map(numba.typeof, arguments))
        address = numba.types.CompileResultWAP(function.overloads[signature])
        # This fails if compiled code could not take it, and spares each call the same question.
        address._numba_type_ = numba.typeof(address)
    except Exception:  # a changed Numba may raise anything
        return None
    return address


def interpreted(function: Any) -> Callable[..., Any]:
    """A compiled function's own Python code. What it calls stays compiled."""
    return function.py_func if is_jitted(function) else function


class _Compiling:
    """Adds up the time that Numba spends compiling, and says once that it has begun.

    Numba compiles under one lock, and not at all if it finds a function in its cache.
    """

    def __init__(self) -> None:
        self.depth = 0  # a callee is compiled within its caller
        self.announced = False
        self.callbacks: list[Callable[[], None]] = []
        # The seconds so far, and since when it is at work. One tuple, as other threads read it.
        self.spent: tuple[float, float | None] = 0.0, None

    def begin(self, module: str) -> None:
        if not self.announced and module.startswith(f"{__package__}."):
            self.announced = True
            progress.aside(_FIRST_USE)
        if not self.depth:
            seconds, _ = self.spent
            self.spent = seconds, time.perf_counter()
        self.depth += 1
        for callback in self.callbacks:
            callback()

    def end(self) -> None:
        self.depth -= 1
        if not self.depth:
            self.spent = time.perf_counter() - clock(), None


def _listen(compiling: _Compiling) -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            try:
                module = started.data["dispatcher"].py_func.__module__ or ""
            except (AttributeError, KeyError, TypeError):  # a Numba whose events hold other data
                module = ""
            compiling.begin(module)

        def on_end(self, ended: Any) -> None:
            compiling.end()

    event.register("numba:compile", Listener())


_compiling = _Compiling()
with suppress(Exception):  # a changed Numba may raise anything, and then compiles unobserved
    _listen(_compiling)


@contextmanager
def on_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once, if Numba begins to compile within the block."""
    once = cache(callback)
    _compiling.callbacks.append(once)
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
