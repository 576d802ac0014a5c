"""A row of patches on a finite board in free space, as a network with one port per gap.

Each gap is a slot. Outside, it is a magnetic line source on a metal strip. Inside, the patches and
the ground plane form a parallel-plate line with the gaps in series, open at both ends of the board.
Admittances are in units of 2/(η₀·pitch) per metre of width, so an endless surface that reflects Γ
has 1/(1 + Γ) at each gap. `coupling` is what the finite row adds to that.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, toeplitz
from scipy.sparse.linalg import splu
from scipy.special import hankel2, j0

from ..arrays import Complex, Real
from .strip import Strip


class RowGeometry(NamedTuple):
    """Lengths are in radians of the free-space wave."""

    elements: int
    pitch: float
    gap: float
    height: float
    permittivity: float
    via_reactance: float  # of one patch's vias as a sheet, in units of η₀; infinite without any


class Illumination(NamedTuple):
    """What one wave does to the row while every gap is shorted."""

    gaps: Complex  # the field at each gap, where an endless metal plate has 1
    edges: Complex  # the first reflection's amplitudes, and then the field at the two open ends
    overlap: Complex  # as `Strip.overlap`


class RowNetwork:
    """By reciprocity, a transmitter and a receiver each have an `Illumination`."""

    def __init__(self, geometry: RowGeometry) -> None:
        self.geometry, (count, pitch, gap, height, *_) = geometry, geometry
        x = pitch * (np.arange(count) + 0.5)
        self._strip = strip = Strip(count * pitch, x, height)
        width = j0(gap / 2)  # a slot's field is not quite a line's
        lattice = np.append(-_lattice_sum(pitch), hankel2(0, pitch * np.arange(1, count)))
        # The edges' waves at each gap, and under the board, for each gap as a source.
        sources, under = pitch / 8 * strip.of_sources, 2j / pitch * strip.underside
        outside = pitch / 4 * width**2 * toeplitz(lattice, lattice)
        outside += sources @ (strip.at_places - under @ sources.T)

        # The line's voltages at the patches' middles are eliminated. The outer two are open ends.
        nodes, taps = _parallel_plates(geometry)
        ends = sparse.csr_array(([1, 1], ([0, count], [0, 1])), (count + 1, 2))
        across = hankel2(0, count * pitch)
        own = 1 + 2j / math.pi * (math.log(4 * math.pi / height) + 1 - np.euler_gamma)  # Marcuvitz
        nodes += (
            ends @ sparse.csr_array(pitch / 8 * np.array([[own, -across], [-across, own]])) @ ends.T
        )
        radiated = pitch / 8 * width * hankel2(0, x)
        taps += ends @ sparse.csr_array(np.array([-radiated, radiated[::-1]]))
        solver = splu(sparse.csc_array(nodes))
        by_gaps = solver.solve(taps.toarray())
        self.coupling = np.ascontiguousarray(outside - taps.T @ by_gaps)

        # From `Illumination.edges` to the gaps, and between two of them.
        to_gaps = strip.bounces @ (strip.at_places - under @ sources.T) / 2
        self._to_gaps = np.vstack([to_gaps, -by_gaps[[0, -1]]])
        between_ends = solver.solve(ends.toarray() + 0j)[[0, -1]]
        self._between = block_diag(strip.bounces @ under @ strip.bounces.T / 4, between_ends)

    def lit(self, wave: Complex, sine: Real) -> Illumination:
        """Under a wave with these values and sines at the gaps, (..., elements)."""
        sines = sine[..., [0, -1]]
        at_edges = wave[..., [0, -1]] * np.exp(0.5j * self.geometry.pitch * sines * [1, -1])
        edges = np.concatenate(
            [self._strip.first_reflection(at_edges, sines), at_edges * [-0.5, 0.5]], axis=-1
        )
        gaps = wave * j0(sine * self.geometry.gap / 2) + np.tensordot(edges, self._to_gaps, 1)
        return Illumination(gaps, edges, self._strip.overlap(at_edges, sines))

    def by_edges(self, source: Illumination, user: Illumination) -> Complex:
        """What the edges and the open ends send from one to the other while the gaps are
        shorted."""
        currents = source.edges[..., :-2] @ self._strip.bounces / self.geometry.pitch
        mutual = (source.edges @ self._between * user.edges).sum(axis=-1)
        return mutual - (currents * user.overlap).sum(axis=-1)


@lru_cache(maxsize=4)
def row_network(geometry: RowGeometry) -> RowNetwork:
    return RowNetwork(geometry)


def _lattice_sum(pitch: float) -> complex:
    """Σ H0⁽²⁾(|n|·pitch) over all n but 0, by Poisson's formula."""
    orders = math.pi * np.arange(1, 2001)
    bound = np.sum(1 / np.sqrt(orders**2 - pitch**2 / 4 + 0j) - 1 / orders)
    return (
        2 / pitch - 1 + 2j / math.pi * (math.log(pitch / 4 / math.pi) + np.euler_gamma) + 2j * bound
    )


def _parallel_plates(geometry: RowGeometry) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The line's admittances among the patches' middles, and from each of those to each gap.

    A gap's own admittance with both middles shorted is the endless surface's, so it drops out.
    """
    count, pitch, gap, height, permittivity, via_reactance = geometry
    index = math.sqrt(permittivity) * (1 - 1e-8j)  # so that a half-wave cell is not singular
    half, line = index * pitch / 2, 0.5j * pitch * index / height
    left, right = (sparse.eye_array(count + 1, count, k=k, format="csr") for k in (0, -1))
    nodes = -line / np.tan(2 * half) * (left @ left.T + right @ right.T)
    nodes += line / np.sin(2 * half) * (left @ right.T + right @ left.T)
    nodes += -0.5j * pitch / via_reactance * sparse.eye_array(count + 1)
    return nodes, line * j0(index.real * gap / 2) / (2 * np.sin(half)) * (left - right)
