"""Where the elements and the users are, and the paths between them.

A user lies along (cos el·sin az, sin el, cos el·cos az) from the surface's centre. The feed's end
of a row is at +x and row 0 at +y, which gives element m of row r the far-field phase
exp(−j·2π·(m·pitch·cos el·sin az + r·row_pitch·sin el)/λ).
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complex, Real
from ..design import Design
from ..design.schema import SPEED_OF_LIGHT
from ..design.sections.surface import Place

Direction = float | Place
_CHUNK = 2_000_000  # paths at a time


def positions(design: Design) -> Real:
    """In metres from the centre of the whole surface, (rows, elements, 3)."""
    array = design.array
    rows = np.arange(array.rows) if array.row is None else np.array([array.row])
    x = ((array.elements - 1) / 2 - np.arange(array.elements)) * array.pitch
    y = ((array.rows - 1) / 2 - rows) * array.height
    return np.stack(np.broadcast_arrays(x, y[:, None], 0.0), axis=-1)


def pointing(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Real:
    """Unit vectors, (..., 3)."""
    az, el = np.radians(azimuth_deg), np.radians(elevation_deg)
    parts = np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def unit(direction: Direction) -> Real:
    place = Place.of(direction)
    return pointing(place.azimuth, place.elevation)


def cone_deg(direction: Direction) -> float:
    """The angle from a row's broadside, which is all that one row can tell of a direction."""
    return (
        math.degrees(math.asin(unit(direction)[0])) if isinstance(direction, Place) else direction
    )


def _legs(design: Design, units: Real, distance: float | None, hertz: float) -> Complex:
    """Between each element and users along `units`: (users, rows·elements).

    The phase is taken from a far user's at element 0 of row 0, and the size from the centre's.
    """
    array, spots = design.array, positions(design).reshape(-1, 3)
    corner = np.array([(array.elements - 1) * array.pitch, (array.rows - 1) * array.height, 0]) / 2
    turn, along = -2j * np.pi * hertz / SPEED_OF_LIGHT, units @ spots.T
    if distance is None:
        return np.exp(turn * ((units @ corner)[:, None] - along))
    # The path beyond `distance`, written so that a great distance loses no digits.
    squares = (spots**2).sum(axis=1) - 2 * distance * along
    length = np.sqrt(np.maximum(distance**2 + squares, 1e-12))
    beyond = squares / (length + distance) + (units @ corner)[:, None]
    return np.exp(turn * beyond) * distance / length


def leg(design: Design, direction: Direction, hertz: float | None = None) -> Complex:
    distance = Place.of(direction).distance
    return _legs(design, unit(direction)[None], distance, hertz or design.array.carrier)[0]


def paths(design: Design, directions: Sequence[Direction], hertz: float | None = None) -> Complex:
    """From the transmitter by each element to each of `directions`: (directions, elements)."""
    lit = leg(design, design.goal.incidence, hertz)
    return np.array([lit * leg(design, one, hertz) for one in directions]).reshape(-1, len(lit))


def steering(design: Design, angles_deg: ArrayLike) -> Complex:
    """`paths` to far users at many azimuths."""
    units = pointing(np.atleast_1d(angles_deg), 0.0)
    return _legs(design, units, None, design.array.carrier) * leg(design, design.goal.incidence)


def field(design: Design, gamma: Complex, units: Real, distance: float | None = None) -> Complex:
    """What the reflections `gamma` send along `units`, (..., 3), to users at one `distance`."""
    lit, flat = gamma.ravel() * leg(design, design.goal.incidence), units.reshape(-1, 3)
    chunks = np.array_split(flat, 1 + len(flat) * len(lit) // _CHUNK)
    fields = [_legs(design, chunk, distance, design.array.carrier) @ lit for chunk in chunks]
    return np.concatenate(fields).reshape(units.shape[:-1])


def far_field(design: Design, gamma: Complex, u: Real, v: Real) -> Complex:
    """On a grid of the direction's x and y parts, (v, u). The sums separate, so it is quick."""
    lit = (gamma.ravel() * leg(design, design.goal.incidence)).reshape(design.array.shape)
    spots, turn = positions(design), 2j * np.pi * design.array.carrier / SPEED_OF_LIGHT
    return (
        np.exp(turn * np.outer(v, spots[:, 0, 1]))
        @ lit
        @ np.exp(turn * np.outer(spots[0, :, 0], u))
    )


def cross_section_dbsm(design: Design, gain_db: float, beam: Direction) -> float:
    """The bistatic cross-section of an array factor, with each cell's area as both users see it."""
    array, tilt = design.array, unit(beam)[2] * unit(design.goal.incidence)[2]
    one = 4 * math.pi * (array.pitch * array.height * array.carrier / SPEED_OF_LIGHT) ** 2
    return gain_db + 10 * math.log10(max(one * tilt, 1e-30))


def path_loss_db(design: Design, gain_db: float, beam: Direction) -> float:
    """By the surface, between isotropic antennas. NaN unless both have a distance."""
    first, second = Place.of(design.goal.incidence).distance, Place.of(beam).distance
    if not (first and second):
        return math.nan
    spread = (4 * math.pi) ** 3 * (first * second * design.array.carrier / SPEED_OF_LIGHT) ** 2
    return 10 * math.log10(spread) - cross_section_dbsm(design, gain_db, beam)
