"""One small linear system for each tap, by LU without pivoting.

The tap is the last axis of each array, so that the innermost loops vectorise.
"""

from ...arrays import Real
from ...compiled import compiled
from ..line_kernel import IN_PLACE


@compiled(**IN_PLACE)
def factorise(lu: Real) -> None:
    """Turn the matrices, (ports, ports, taps), into their factors, with the diagonal inverted."""
    ports, _, count = lu.shape
    for k in range(ports):
        for m in range(count):
            lu[k, k, m] = 1 / lu[k, k, m]
        for i in range(k + 1, ports):
            for m in range(count):
                lu[i, k, m] *= lu[k, k, m]
            for j in range(k + 1, ports):
                for m in range(count):
                    lu[i, j, m] -= lu[i, k, m] * lu[k, j, m]


@compiled(**IN_PLACE)
def solve(lu: Real, x: Real) -> None:
    """Turn the right sides `x`, (ports, taps), into the solutions."""
    ports = len(lu)
    count = x.shape[1]
    for i in range(ports):
        for j in range(i):
            for m in range(count):
                x[i, m] -= lu[i, j, m] * x[j, m]
    for i in range(ports - 1, -1, -1):
        for j in range(i + 1, ports):
            for m in range(count):
                x[i, m] -= lu[i, j, m] * x[j, m]
        for m in range(count):
            x[i, m] *= lu[i, i, m]


@compiled(**IN_PLACE)
def solve_transposed(lu: Real, x: Real) -> None:
    ports = len(lu)
    count = x.shape[1]
    for i in range(ports):
        for j in range(i):
            for m in range(count):
                x[i, m] -= lu[j, i, m] * x[j, m]
        for m in range(count):
            x[i, m] *= lu[i, i, m]
    for i in range(ports - 1, -1, -1):
        for j in range(i + 1, ports):
            for m in range(count):
                x[i, m] -= lu[j, i, m] * x[j, m]
