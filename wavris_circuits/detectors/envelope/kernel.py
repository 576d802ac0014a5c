"""The inner loop of the envelope board's time stepper: one period, by the trapezoidal rule.

The time step divides a cell's delay, so each lossless line is two exact delay rings, and within a
step no node sees another. What remains implicit is one junction per tap, and that is a table.
"""

import numpy as np
from numba import njit

from ...arrays import Index, Real


@njit(cache=True, fastmath=True, error_model="numpy")
def march(
    source: Real,  # (samples,) the generator's AC voltage
    rings: Real,  # (2, delay, cells) waves under way: towards the generator, and away from it
    skin: Real,  # (stages, cells) inductor history, as volts
    dielectric: Real,  # (stages, cells) capacitor history
    taps: Real,  # (3, taps) hold voltage above W0, junction history, inductor history
    series: Real,  # (2, stages) each R∥L stage's resistance over one step, and its update rate
    shunt: Real,  # (2, stages) each R-C stage's conductance over one step, and its update rate
    thevenin: Real,  # (nodes,) the resistance that each node shows its tap
    siemens: Real,  # of the generator, of a cell seen from its input, and from its output
    impedance: float,
    first: int,  # the node of tap 0
    parts: Real,  # (6, taps) see the unpacking below
    table: Real,  # (rows, 2) junction voltage and charge, as volts, against the driving voltage
    table_row: Index,  # (taps,) where each tap's table begins
    grid: Real,  # the tables' lowest driving voltage, points per volt, and last usable index
    w0: float,
    figures: Real,  # out (4, taps): mean and lowest hold voltage, highest and lowest junction's
    record: Real,  # out (2, samples, taps), or empty: hold and line voltages
) -> None:
    cells, count, delay = rings.shape[2], taps.shape[1], rings.shape[1]
    hold, junction, inductor = taps[0], taps[1], taps[2]
    conductance, rate, leak = parts[0], parts[1], parts[2]
    lead, lead_rate, scale = parts[3], parts[4], parts[5]
    node, behind, flow = np.empty(cells + 1), np.empty(cells), np.empty(cells)
    opened, driving = np.empty(count), np.empty(count)
    across, charge = np.empty(count), np.empty(count)
    mean, low, most, least = figures[0], figures[1], figures[2], figures[3]
    mean[:], low[:], most[:], least[:] = 0.0, 1e30, -1e30, 1e30
    tapped, seen = node[first : first + count], thevenin[first : first + count]
    onward = node[1:]
    g_source, g_in, g_out = siemens[0], siemens[1], siemens[2]
    origin, density, last = grid[0], grid[1], grid[2]

    for step in range(len(source)):
        back, forth = rings[0, step % delay], rings[1, step % delay]

        # Each node's voltage as if its tap drew nothing.
        for c in range(cells):
            behind[c] = back[c]
        for s in range(skin.shape[0]):
            history, weight = skin[s], series[0, s] / impedance
            for c in range(cells):
                behind[c] -= weight * history[c]
        node[0] = g_source * source[step]
        for c in range(cells):
            onward[c] = g_out * forth[c]
        for s in range(dielectric.shape[0]):
            history, weight = dielectric[s], shunt[0, s]
            for c in range(cells):
                onward[c] += weight * history[c]
        for c in range(cells):
            node[c] = (node[c] + g_in * behind[c]) * thevenin[c]
        node[cells] *= thevenin[cells]

        # The diodes, whose current runs from the hold capacitor into the line.
        for m in range(count):
            opened[m] = hold[m] - tapped[m] + lead[m] * inductor[m]
            driving[m] = (opened[m] + scale[m] * junction[m] - origin) * density
        for m in range(count):
            at = np.uint64(min(max(driving[m], 0.0), last))
            part, row = driving[m] - at, table_row[m] + at
            across[m] = table[row, 0] + part * (table[row + np.uint64(1), 0] - table[row, 0])
            charge[m] = table[row, 1] + part * (table[row + np.uint64(1), 1] - table[row, 1])
        for m in range(count):
            opened[m] = (opened[m] - across[m]) * conductance[m]  # now the current
            junction[m] = 2 * charge[m] - junction[m]
        for m in range(count):
            tapped[m] += seen[m] * opened[m]
            inductor[m] += lead_rate[m] * (impedance * opened[m] - inductor[m])
        for m in range(count):
            change = rate[m] * opened[m] + leak[m] * (hold[m] + w0)
            driving[m] = hold[m] - change / 2  # now the hold voltage
            hold[m] -= change
        for m in range(count):
            mean[m] += driving[m]
            low[m] = min(low[m], driving[m])
        for m in range(count):
            most[m], least[m] = max(most[m], across[m]), min(least[m], across[m])
        if record.size:
            for m in range(count):
                record[0, step, m], record[1, step, m] = driving[m], tapped[m]

        # The waves that leave, and the stages' histories.
        for c in range(cells):
            flow[c] = (node[c] - behind[c]) * g_in * impedance
        for c in range(cells):
            back[c], forth[c] = 2 * onward[c] - forth[c], back[c] + 2 * flow[c]
        for s in range(skin.shape[0]):
            history, weight = skin[s], series[1, s]
            for c in range(cells):
                history[c] += weight * (flow[c] - history[c])
        for s in range(dielectric.shape[0]):
            history, weight = dielectric[s], shunt[1, s]
            for c in range(cells):
                history[c] += weight * (onward[c] - history[c])
    mean /= len(source)
