"""The paper's formulas written out, as a reference that shares no code with the package."""

import numpy as np

PAPER_CELL = {"l_d": 0.39e-9, "c_d": 0.53e-12, "r_d": 0.08, "l_s": 1.6e-9, "l_v": 2.34e-9}


def parallel(a, b):
    return a * b / (a + b)


def smv1231(bias, frequency):
    """The impedance of the datasheet's model, without its 0.45 nH."""
    s = 2j * np.pi * frequency
    junction = 1.88e-12 / (1 - bias / 10.13) ** 4.999
    return parallel(2.5 + 1 / (s * junction), 1 / (s * 0.44e-12))


def cell_gamma(frequency, varactor, l_d, c_d, r_d, l_s, l_v):
    """`varactor` is an impedance, or None for a bare cell."""
    s = 2j * np.pi * frequency
    gap = 1 / (s * c_d) if varactor is None else parallel(varactor + s * l_v, 1 / (s * c_d))
    z = parallel(r_d + s * l_d + gap, s * l_s)
    return (z - 376.7303) / (z + 376.7303)


def save(path, frequency, *columns, head="# Hz S RI R 50"):
    """Write complex columns as a Touchstone file."""
    path.parent.mkdir(exist_ok=True, parents=True)
    parts = [part for column in columns for part in (np.real(column), np.imag(column))]
    np.savetxt(path, np.column_stack([frequency, *parts]), header=head, comments="")
    return path
