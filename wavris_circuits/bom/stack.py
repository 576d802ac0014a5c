"""A printed board's laminate, as it is ordered."""

from typing import NamedTuple


class Stack(NamedTuple):
    """A laminate, `height` between its two layers of `copper`, both in millimetres."""

    height: float
    permittivity: float
    loss_tangent: float
    copper: float
    material: str = ""

    @property
    def words(self) -> tuple[str, str]:
        figures = f"permittivity {self.permittivity:g}, loss tangent {self.loss_tangent:g}"
        size = f"{self.height:g} mm, with {1e3 * self.copper:g} µm of copper"
        return size, ", ".join(filter(None, (self.material, figures)))
