"""The part of kicad.py that runs in KiCad 6's Python. It prints one board's figures as JSON."""

import json
import re
import sys
from pathlib import Path

import pcbnew

LAYERS = ("F_Cu", "B_Cu", "F_Mask", "B_Mask", "F_Paste", "B_Paste", "F_SilkS", "B_SilkS")


def check(board, report):
    """The numbers of errors, open nets and warnings."""
    pcbnew.WriteDRCReport(board, str(report), pcbnew.EDA_UNITS_MILLIMETRES, True)
    text = report.read_text("utf-8")
    unconnected = int(re.search(r"Found (\d+) unconnected", text)[1])
    violations = text.split("unconnected pads")[0]
    return violations.count("Severity: error"), unconnected, violations.count("Severity: warning")


def plot(board, folder):
    plotter = pcbnew.PLOT_CONTROLLER(board)
    plotter.GetPlotOptions().SetOutputDirectory(str(folder))
    plotter.GetPlotOptions().SetPlotFrameRef(False)
    for name in (*LAYERS, "Edge_Cuts"):
        plotter.SetLayer(getattr(pcbnew, name))
        plotter.OpenPlotfile(name, pcbnew.PLOT_FORMAT_GERBER, name)
        plotter.PlotLayer()
    plotter.ClosePlot()
    drills = pcbnew.EXCELLON_WRITER(board)
    drills.SetFormat(True)
    drills.CreateDrillandMapFilesSet(str(folder), True, False)
    return len(list(folder.iterdir()))


def areas(board):
    zones = sorted(board.Zones(), key=lambda zone: zone.m_Uuid.AsString())
    return [zone.GetFilledPolysList(zone.GetLayer()).Area() for zone in zones]


path = Path(sys.argv[1]).resolve()
board = pcbnew.LoadBoard(str(path))
errors, unconnected, warnings = check(board, path.with_suffix(".drc.txt"))
files, written = plot(board, path.with_name(f"{path.stem}_gerber")), areas(board)
# A user who edits the board has KiCad fill its zones anew.
pcbnew.ZONE_FILLER(board).Fill(board.Zones())
refilled = sum(check(board, path.with_suffix(".refilled.txt"))[:2])
change = max(abs(new / old - 1) for old, new in zip(written, areas(board), strict=True))
box = board.GetBoardEdgesBoundingBox()
figures = {
    "Size (mm)": f"{pcbnew.ToMM(box.GetWidth()):.0f} × {pcbnew.ToMM(box.GetHeight()):.0f}",
    "Errors": errors,
    "Open nets": unconnected,
    "Warnings": warnings,
    "Gerber and drill files": files,
    "Either, once refilled": refilled,
    "Most change of a zone's area": f"{change:.2%}",
}
print(json.dumps(figures))
