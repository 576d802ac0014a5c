"""The one way in which Numba compiles a function here."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import is_jitted

# Sums may be reordered, so that loops vectorise, while infinities keep their meaning.
VECTORISED: dict[str, Any] = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}}


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached if there is a folder to write in, and else compiled in every run.

    The function lets other threads run, and divides by zero as NumPy does. It is inlined into its
    callers: else a run that compiles and one that loads the cache would call differently optimised
    copies of it, round differently, and end in different designs.
    """
    options = {"nogil": True, "error_model": "numpy", "forceinline": True, **options}

    def decorate(function: Callable[..., Any]) -> Any:
        function.__qualname__ += _callees(function)
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # Numba's answer to a read-only installation and home
            return numba.njit(**options)(function)

    return decorate


def _callees(function: Callable[..., Any]) -> str:
    """A digest of the compiled code that its module imports. Numba names a cache after the
    function and watches only its file, so it would keep a callee that has changed."""
    imported = [
        other.py_func
        for other in function.__globals__.values()
        if is_jitted(other) and other.py_func.__module__ != function.__module__
    ]
    text = b"".join(
        Path(inspect.getfile(other)).read_bytes() + other.__qualname__.encode()
        for other in imported
    )
    return f"_{zlib.crc32(text):08x}" if text else ""
