"""The local fields of coupled cells: one complex symmetric system, solved many thousand times."""

import numpy as np

from ..arrays import Complex
from ..compiled import VECTORISED, compiled


@compiled(**VECTORISED)
def solve_local(coupling: Complex, gamma: Complex, waves: Complex) -> None:
    """Turn each row of incident `waves` into its local field, in place.

    (U⁻¹ + `coupling`)·U·local = incident is solved by LDLᵀ, which takes half of LAPACK's time at
    100 elements. A passive network needs no pivoting. Real and imaginary parts lie apart, and rows
    are padded, so that the loops vectorise.
    """
    count, loads, inverse = len(gamma), np.empty_like(gamma), np.empty_like(gamma)
    width = (count + len(waves) + 7) // 8 * 8
    real, imag = np.zeros((count + 3, width)), np.zeros((count + 3, width))
    re, im, factor = np.zeros(width), np.zeros(width), np.zeros(count + 3, np.complex128)
    for i in range(count):
        columns = np.uint64(i // 8 * 8), np.uint64(width)
        for k in range(i, count):
            re[k], im[k] = coupling[i, k].real, coupling[i, k].imag
        for k in range(len(waves)):
            re[count + k], im[count + k] = waves[k, i].real, waves[k, i].imag
        loads[i] = 1e30 if gamma[i] == -1 else 1 / (1 + gamma[i])
        own = coupling[i, i] + loads[i]
        re[i], im[i] = own.real, own.imag
        for j in range(i):
            factor[j] = complex(real[j, i], imag[j, i]) * inverse[j]
        for j in range(0, i, 4):  # four earlier rows at a time
            a, b, c, d = factor[j], factor[j + 1], factor[j + 2], factor[j + 3]
            for k in range(*columns):
                left = (
                    complex(re[k], im[k])
                    - a * complex(real[j, k], imag[j, k])
                    - b * complex(real[j + 1, k], imag[j + 1, k])
                    - c * complex(real[j + 2, k], imag[j + 2, k])
                    - d * complex(real[j + 3, k], imag[j + 3, k])
                )
                re[k], im[k] = left.real, left.imag
        for k in range(i, width):
            real[i, k], imag[i, k] = re[k], im[k]
        inverse[i] = 1 / complex(re[i], im[i])
    for wave in range(len(waves)):
        for i in range(count - 1, -1, -1):
            left = complex(real[i, count + wave], imag[i, count + wave])
            for k in range(np.uint64(i + 1), np.uint64(count)):
                left -= complex(real[i, k], imag[i, k]) * complex(re[k], im[k])
            left *= inverse[i]
            re[i], im[i], waves[wave, i] = left.real, left.imag, left * loads[i]
