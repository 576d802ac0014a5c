"""Where a pattern really peaks, and its strongest lobe that nobody asked for."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter

from ..arrays import Complex, Real
from ..design import Design
from ..design.sections.surface import Place
from .channels import decibels
from .geometry import cone_deg, grid_shape, pointing, spans_elevation, unit
from .model import FieldModel

_ON_LOBE = 3.0  # dB under its crest within which a beam counts as lying on a lobe
_PER_LOBE = 32  # samples of a row's pattern
_TIE = 1e-3  # dB by which a wanted lobe wins against an equal one


@dataclass(frozen=True)
class Lobes:
    """Angles are in degrees. `down_db` is how far the strongest unwanted lobe lies under the
    weakest beam; it is infinite, and `unwanted_deg` NaN, if the pattern has no other lobe.

    `grating` says that this lobe is a beam's own repeat, which only a smaller pitch removes.
    A surface's angles are azimuths, and it has their elevations too.
    """

    peak_deg: float
    peak_db: float
    unwanted_deg: float
    unwanted_db: float
    down_db: float
    grating: bool
    peak_elevation_deg: float | None = None
    unwanted_elevation_deg: float | None = None


def goal_lobes(model: FieldModel, gamma: Complex) -> Lobes | None:
    """Of the goal's beams, at their users' distance. None for channels; and for near users, unless
    they are at one distance from a single row, and beyond its ends."""
    design = model.design
    array = model.design.array
    size = math.hypot(array.elements * array.pitch, array.rows * array.height)
    far = 2 * size**2 * design.spacing / array.pitch  # Fraunhofer's distance
    distances = [Place.of(beam).distance or math.inf for beam in design.goal.beams]
    angles = tuple(map(cone_deg, design.goal.beams))
    if design.goal.beam_channels:
        return None
    if min(distances) > far:
        return (
            _surface_lobes(model, gamma)
            if spans_elevation(design)
            else find_lobes(model, gamma[None], angles)[0]
        )
    if spans_elevation(design) or len(set(distances)) > 1 or distances[0] < size:
        return None
    return find_lobes(model, gamma[None], angles, distances[0])[0]


def _surface_lobes(model: FieldModel, gamma: Complex) -> Lobes:
    design = model.design
    array = design.array
    # Directions are (v, u): their parts across the rows and along them.
    wanted = np.array([unit(beam)[[1, 0]] for beam in design.goal.beams])
    periods = array.pitch / design.spacing / np.array([array.height, array.pitch])
    widths = periods / grid_shape(design)  # from a lobe's crest to its null, in v and in u
    v, u = (np.linspace(-1, 1, 2 * int(np.clip(8 / width, 200, 1000)) + 1) for width in widths)
    level = decibels(model.far_field(gamma, u, v))
    level[np.hypot(u, v[:, None]) > 1] = -np.inf
    at = np.nonzero((level == maximum_filter(level, 3)) & np.isfinite(level))
    crests = np.column_stack([v[at[0]], u[at[1]]])
    heights = level[at]
    gains = decibels(model.pattern(gamma, np.array([unit(beam) for beam in design.goal.beams])))

    apart = crests[:, None] - wanted
    close = heights[:, None] - gains <= _ON_LOBE
    served = ((np.abs(apart) < widths).all(axis=-1) & close).any(axis=1)
    folded = apart - periods * np.round(apart / periods)
    repeats = ((np.abs(folded) < widths / 2).all(axis=-1) & close).any(axis=1)
    strength = np.where(
        served, -np.inf, np.where(repeats, np.minimum(heights, gains.min()), heights)
    )
    peak = int(np.argmax(np.where(served, heights + _TIE, heights)))
    worst = int(strength.argmax())
    elevation = np.degrees(np.arcsin(crests[:, 0]))
    azimuth = np.degrees(np.arctan2(crests[:, 1], np.sqrt((1 - (crests**2).sum(axis=1)).clip(0))))
    other = np.isfinite(strength[worst])
    return Lobes(
        peak_deg=float(azimuth[peak]),
        peak_db=float(heights[peak]),
        unwanted_deg=float(azimuth[worst]) if other else np.nan,
        unwanted_db=float(strength[worst]),
        down_db=float(gains.min() - strength[worst]),
        grating=bool(repeats[worst] and other),
        peak_elevation_deg=float(elevation[peak]),
        unwanted_elevation_deg=float(elevation[worst]) if other else np.nan,
    )


def find_lobes(
    model: FieldModel, gammas: Complex, wanted_deg: tuple[float, ...], distance: float | None = None
) -> list[Lobes]:
    """Of each of a row's sets of reflections, when beams are wanted at those angles."""
    design = model.design
    # Even in their sine, and close enough for any lobe.
    least = max(_PER_LOBE * design.array.elements, min(1000 / design.spacing, 1e6))
    size = 2 ** int(least).bit_length()  # the next power of two
    reach = int(design.spacing * size)
    angles = np.degrees(np.arcsin(np.arange(-reach, reach + 1) / size / design.spacing))
    # Apart from the wanted angles, the pattern's are the same for every goal, and so are reused.
    levels = decibels(model.pattern(gammas, pointing(angles, 0.0), distance))
    gains = decibels(model.pattern(gammas, pointing(np.array(wanted_deg), 0.0), distance))
    return [
        _row_lobes(design, angles, level, wanted_deg, own_gains)
        for level, own_gains in zip(levels, gains, strict=True)
    ]


def _row_lobes(
    design: Design, angles: Real, level: Real, wanted_deg: tuple[float, ...], gains: Real
) -> Lobes:
    padded = np.pad(level, 1, constant_values=-np.inf)
    crests = np.flatnonzero((level > padded[:-2]) & (level >= padded[2:]))
    troughs = np.flatnonzero((level < padded[:-2]) & (level <= padded[2:]))
    # Lobes are numbered by the troughs before them, and each has one crest.
    under = crests[np.searchsorted(angles[troughs], wanted_deg).clip(max=len(crests) - 1)]
    served = under[level[under] - gains <= _ON_LOBE]
    turns = design.spacing * np.sin(np.radians(angles))
    apart = turns[crests, None] - turns[served]
    repeats = (np.abs(apart - apart.round()) < 0.25 / design.array.elements).any(axis=1)
    # A beam's repeat is its equal, not its better.
    strength = np.where(repeats, np.minimum(level[crests], gains.min()), level[crests])
    strength[np.isin(crests, served)] = -np.inf
    worst = int(strength.argmax())
    peak = max(crests, key=lambda at: level[at] + _TIE if at in served else level[at])
    return Lobes(
        peak_deg=float(angles[peak]),
        peak_db=float(level[peak]),
        unwanted_deg=float(angles[crests[worst]]) if np.isfinite(strength[worst]) else np.nan,
        unwanted_db=float(strength[worst]),
        down_db=float(gains.min() - strength[worst]),
        grating=bool(repeats[worst] and np.isfinite(strength[worst])),
    )
