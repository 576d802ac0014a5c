"""The local fields of coupled cells: one complex symmetric system, solved many thousand times.

Few waves carry all that one part of a row does to the rest: the parallel-plate line's, the edges',
and a handful in the air. So a long row's matrix is kept as a cascade of sections that those waves
link, which is its sequentially semiseparable form. The time to solve that grows as the row.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Real
from ..compiled import PASTED, VECTORISED, compiled

_WHOLE = 128  # elements up to which one section is quickest
# The elements in a section, and the waves between two sections. They leave an error of 1e-10.
_SECTION = 32
_LINKS = 20
# The same for a search's early stages. They leave 1e-4, in 40 % of the time at 100 elements.
_ROUGH_WHOLE = 48
_ROUGH_SECTION = 20
_ROUGH_LINKS = 6
_LANES = 8  # numbers that the processor takes at once, to a multiple of which the rows are padded


class Factors(NamedTuple):
    """A row's LDLᵀ: each section's eliminated rows, D⁻¹, and the cells' loads U⁻¹."""

    reals: Real
    imags: Real
    inverse: Complex
    loads: Complex


def cascade(coupling: Complex) -> Complex:
    """A symmetric matrix as (sections, n + 2·links, n + links), for sections of n elements.

    A section's first rows are its own matrix, and then what its elements send into the links ahead.
    Its last rows are what the links from behind bring to its elements and to the links ahead.
    """
    if len(coupling) <= _WHOLE:
        return coupling[None]
    return _sections(coupling, _SECTION, _LINKS)


def rough_cascade(sections: Complex) -> Complex:
    """A `cascade` with only its strongest links."""
    count, _, size = sections.shape
    if count == 1:
        if size <= _ROUGH_WHOLE:
            return sections
        return _sections(sections[0], _ROUGH_SECTION, _ROUGH_LINKS)
    ahead = np.arange(_SECTION + _ROUGH_LINKS)
    behind = size + np.arange(_ROUGH_LINKS)
    return np.ascontiguousarray(sections[:, np.append(ahead, behind)][:, :, ahead])


def _sections(coupling: Complex, n: int, link_count: int) -> Complex:
    """The links are singular vectors, so the strongest come first."""
    count = math.ceil(len(coupling) / n)
    size = n + link_count
    coupling = np.pad(coupling, (0, (count + 1) * n - len(coupling)))
    sections = np.zeros((count, size + link_count, size), complex)
    carried = np.zeros((link_count, len(coupling)), complex)
    for section, first in zip(sections, range(0, count * n, n), strict=True):
        own = coupling[first : first + n, first:]
        onward = np.vstack([own[:, n:], carried[:, n:]])
        links = np.linalg.svd(onward, full_matrices=False)[0][:, :link_count]
        section[:n] = np.hstack([own[:, :n], links[:n]])
        section[size:] = np.hstack([carried[:, :n], links[n:]])
        carried = links.conj().T @ onward
    return sections


@compiled(**VECTORISED)
def solve_local(sections: Complex, gamma: Complex, waves: Complex) -> Factors:
    """Turn each row of incident `waves` into its local field, in place.

    (U⁻¹ + coupling)·U·local = incident is solved by LDLᵀ, one of the `cascade`'s sections at a
    time. That takes half of LAPACK's time at 100 elements. A passive network needs no pivoting.
    Real and imaginary parts lie apart, and rows are padded, so that the loops vectorise.
    """
    count, rows, size = sections.shape
    links = rows - size
    width = (size + len(waves) + _LANES - 1) // _LANES * _LANES
    n = size - links
    re = np.zeros(width)
    im = np.zeros(width)
    # Of each section: what those behind it add, its eliminated rows, and what is left of its links.
    reals = np.zeros((count, rows + 3, width))
    imags = np.zeros((count, rows + 3, width))
    loads = np.ones(count * n, np.complex128)
    inverse = np.empty(count * n, np.complex128)
    for m in range(len(gamma)):
        loads[m] = 1e30 if gamma[m] == -1 else 1 / (1 + gamma[m])
    for s in range(count):
        section = sections[s]
        real = reals[s]
        imag = imags[s]
        first = s * n
        factor = np.zeros(rows + 3, np.complex128)
        for j in range(links if s > 0 else 0):  # the first section has none behind it
            for i in range(links):
                at = s - 1, size + min(i, j), n + max(i, j)
                a = complex(reals[at], imags[at])
                for k in range(size):
                    b = a * section[size + i, k]
                    real[j, k] += b.real
                    imag[j, k] += b.imag
            for k in range(size, width):
                real[j, k] = reals[s - 1, size + j, k]
                imag[j, k] = imags[s - 1, size + j, k]
        for i in range(size):
            columns = np.uint64(i // _LANES * _LANES), np.uint64(width)
            inside = i < n  # whether this row is an element's, and not a link's
            for k in range(i, size):
                re[k] = section[i, k].real
                im[k] = section[i, k].imag
            for k in range(len(waves)):
                a = waves[k, first + i] if inside and first + i < len(gamma) else 0j
                re[size + k] = a.real
                im[size + k] = a.imag
            if inside:
                re[i] += loads[first + i].real
                im[i] += loads[first + i].imag
            for j in range(links):
                factor[j] = -section[size + j, i]
            for j in range(min(i, n)):
                a = complex(real[links + j, i], imag[links + j, i])
                factor[links + j] = a * inverse[first + j]
            for j in range(0, links + min(i, n), 4):  # four earlier rows at a time
                a = factor[j]
                b = factor[j + 1]
                c = factor[j + 2]
                d = factor[j + 3]
                for k in range(*columns):
                    left = (
                        complex(re[k], im[k])
                        - a * complex(real[j, k], imag[j, k])
                        - b * complex(real[j + 1, k], imag[j + 1, k])
                        - c * complex(real[j + 2, k], imag[j + 2, k])
                        - d * complex(real[j + 3, k], imag[j + 3, k])
                    )
                    re[k] = left.real
                    im[k] = left.imag
            for k in range(i, width):
                real[links + i, k] = re[k]
                imag[links + i, k] = im[k]
            if inside:
                inverse[first + i] = 1 / complex(re[i], im[i])
    factors = Factors(reals, imags, inverse, loads)
    for wave in range(len(waves)):
        _substitute_back(sections, factors, size + wave, waves[wave])
    return factors


@compiled(**VECTORISED)
def solve_again(sections: Complex, factors: Factors, wave: Complex) -> None:
    """`solve_local` for one more `wave`, with the `factors` that it returned."""
    count, rows, size = sections.shape
    links = rows - size
    n = size - links
    re = np.zeros(size)
    im = np.zeros(size)
    behind = np.zeros(links, np.complex128)
    for s in range(count):
        real = factors.reals[s, links:]
        imag = factors.imags[s, links:]
        first = s * n
        for i in range(size):
            a = wave[first + i] if i < n and first + i < len(wave) else 0j
            for j in range(links):
                a += sections[s, size + j, i] * behind[j]
            re[i] = a.real
            im[i] = a.imag
        for j in range(n):
            a = complex(re[j], im[j]) * factors.inverse[first + j]
            for k in range(np.uint64(j + 1), np.uint64(size)):
                left = complex(re[k], im[k]) - a * complex(real[j, k], imag[j, k])
                re[k] = left.real
                im[k] = left.imag
        for i in range(size):
            real[i, size] = re[i]
            imag[i, size] = im[i]
        for j in range(links):
            behind[j] = complex(re[n + j], im[n + j])
    _substitute_back(sections, factors, size, wave)


@compiled(**PASTED)
def _substitute_back(sections: Complex, factors: Factors, column: int, local: Complex) -> None:
    """From an eliminated wave in that `column` of the factors to its `local` field."""
    reals, imags, inverse, loads = factors
    count, rows, size = sections.shape
    links = rows - size
    n = size - links
    re = np.zeros(size)
    im = np.zeros(size)
    for s in range(count - 1, -1, -1):
        real = reals[s, links:]
        imag = imags[s, links:]
        first = s * n
        for i in range(n - 1, -1, -1):
            left = complex(real[i, column], imag[i, column])
            for k in range(np.uint64(i + 1), np.uint64(size)):
                left -= complex(real[i, k], imag[i, k]) * complex(re[k], im[k])
            left *= inverse[first + i]
            re[i] = left.real
            im[i] = left.imag
            if first + i < len(local):
                local[first + i] = left * loads[first + i]
        behind = np.zeros(links, np.complex128)
        for j in range(links):
            for k in range(size):
                behind[j] += sections[s, size + j, k] * complex(re[k], im[k])
        for j in range(links):
            re[n + j] = behind[j].real
            im[n + j] = behind[j].imag
