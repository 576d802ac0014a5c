"""The real surface for a link simulator: `surface.npz` and `surface.mat`."""

import io
from typing import Any

import numpy as np
from scipy.io import savemat

from ...arrays import Real
from ...design.sections.surface import Place
from ...field.geometry import positions
from ...field.response import frequencies_for
from ...models import Board
from ...studies.common.evaluation import Evaluation
from ...version import FORMAT_VERSION


def surface_files(board: Board, bias: Real, azimuth_deg: Real) -> dict[str, bytes]:
    """For states with the biases `bias`, (states, rows, elements), whose beams have those azimuths.

    A state that failed is NaN.
    """
    hertz, known = frequencies_for(board.field), np.isfinite(bias)
    gamma = np.full((len(bias), len(hertz), *bias.shape[1:]), np.nan, np.complex64)
    for plane, frequency in zip(np.moveaxis(gamma, 1, 0), hertz, strict=True):
        plane[known] = board.cell.at(frequency)(bias[known])
    content: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "gamma": gamma,
        "positions_m": positions(board.design),
        "frequencies_hz": hertz,
        "carrier_hz": board.design.array.carrier,
        "cell_area_m2": board.design.array.pitch * board.design.array.height,
        "bias_v": bias,
        "azimuth_deg": np.array(azimuth_deg, float),
    }
    for_numpy, for_matlab = io.BytesIO(), io.BytesIO()
    np.savez_compressed(for_numpy, **content)
    savemat(for_matlab, content, do_compression=True, oned_as="column")
    return {"surface.npz": for_numpy.getvalue(), "surface.mat": for_matlab.getvalue()}


def verified_files(evaluation: Evaluation) -> dict[str, bytes]:
    """With one state."""
    design = evaluation.board.design
    azimuth = np.nan if design.goal.beam_channels else Place.of(design.goal.beams[0]).azimuth
    return surface_files(
        evaluation.board, evaluation.bias.reshape(1, *design.array.shape), np.array([azimuth])
    )
