"""The report and the sheet of `wavris probe`."""

import numpy as np

from ..design.units import format_quantity
from ..report.board import board_file
from ..report.page import Chapter, Plot, Report, Table
from ..report.style import legend, panels
from ..studies.bench.probe import Probe
from .common.pieces import drive_table


def present(probe: Probe) -> Report:
    names, places = (np.array(column) for column in zip(*probe.readings, strict=True))
    if probe.air:
        columns, unit = ("angle_deg", "power_db", "expected_db"), "dB"
        labels = ("Angle (°)", "Expected gain (dB)")
        task = (
            "Play each drive, and write down the power received at each angle, in dB or dBm. Keep "
            "the transmitter and the receiver's gain as they are throughout."
        )
    else:
        columns, unit = ("element", "bias_v", "expected_v"), "V"
        labels = ("Element (index)", "Expected bias (V)")
        against = "the varactors' cathodes" if probe.board.detector.common else "ground"
        task = (
            f"Play each drive, and write down each element's bias against {against}. Elements are "
            "counted from 0 at the feed."
        )
    if probe.board.detector.clock(probe.board.line.fundamental):
        task += " Keep the sampling clock at the board's usual frequency, locked to every drive."
    flags = "--readings and --drive" if probe.air else "--readings"
    verdict = (
        f"Take {len(names)} readings under {len(probe.drives)} drives. {task} Enter the values in "
        f"readings.csv, and give that file to `wavris calibrate` with {flags}."
    )
    figure, [panel] = panels()
    rows = []
    for (name, drive), marker in zip(probe.drives.items(), "osD^v", strict=False):
        own, count = probe.expected[names == name], np.count_nonzero(drive.tones)
        panel.plot(places[names == name], own, marker, markersize=4, label=name)
        top = format_quantity(drive.top, "Hz")
        rows.append(
            (
                name,
                f"{count} tones up to {top}" if count > 1 else top,
                f"{drive.peak:.2f}",
                f"{drive.w0:.2f}",
                f"{own.min():.2f}" + f" to {own.max():.2f}" * (len(own) > 1),
            )
        )
    panel.set(xlabel=labels[0], ylabel=labels[1])
    legend(panel, 5)
    # Never bare digits, which a reader could take for the decimals after a reading's comma.
    expected = [value if value < 0 else f"{abs(value):.2f}" for value in probe.expected.round(2)]
    sheet = [(*row, "", value) for row, value in zip(probe.readings, expected, strict=True)]
    return Report(
        command="probe",
        title="What to measure",
        design=probe.board.design,
        verdict=verdict,
        summary=Table(
            ("Drive", "Tones", "AC peak (V)", "DC level W0 (V)", f"Expected ({unit})"), rows
        ),
        chapters=[Chapter("What the model expects", [Plot("expected", figure, labels[1])])],
        warnings=probe.warnings,
        record={"probe": {"drive": names, columns[0]: places, "expected": probe.expected}},
        files={
            **{name: drive_table(drive) for name, drive in probe.drives.items()},
            "readings.csv": Table(("drive", *columns), sheet),
            "board.toml": board_file(probe.board),
        },
        seed=probe.seed,
        board=probe.board,
        field_model=probe.board.field if probe.air else None,
        drives=list(probe.drives.values()),
    )
