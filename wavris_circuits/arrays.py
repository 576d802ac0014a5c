"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.floating[Any]]
Complex = NDArray[np.inexact[Any]]  # a real array will do wherever a complex one is taken
Index = NDArray[np.integer[Any]]
