"""What the manual's picture scripts share."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

FOLDER = Path(__file__).parent
BLUE, ORANGE, COPPER, GREY = "#0b3d91", "#e07b00", "#b87333", "#8c8c8c"


def keep(name: str, picture: Figure | Path) -> None:
    """Save a figure or a report's plot as NAME.png, in few colours so that the file is small."""
    source: Path | io.BytesIO
    if isinstance(picture, Figure):
        picture.savefig(source := io.BytesIO(), format="png", dpi=120, bbox_inches="tight")
    else:
        source = picture
    image = Image.open(source).convert("RGB")
    image = image.quantize(64, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(FOLDER / f"{name}.png", optimize=True)
