"""A goal of set fields: what a small, deliberate change of a drive aims at."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Complex
from ..field.channels import Channels


@dataclass(frozen=True, eq=False)
class Targets(Channels):
    """`fields` are wanted towards the beams, then the nulls. `prices` are dB per squared miss."""

    fields: Complex = field(kw_only=True)
    prices: np.ndarray = field(kw_only=True)
