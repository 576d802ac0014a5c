"""Let KiCad 6 load the planned boards, check their design rules and plot their Gerber files.

It needs KiCad's own Python, which `--python` names. Name cases to plan only those, or give
`board.toml` files to draw them as they are. The exit code is 1 if any board has a fault.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from common import table

from wavris_circuits import Board, Design, load_design, plan
from wavris_circuits.layout.boards import lay_out
from wavris_circuits.report.page import Table
from wavris_circuits.views.plan_boards import boards_files

HERE = Path(__file__).parent
GENERATOR = {"drive.generator": "Keysight 33600"}
THIN = {
    **{"array.elements": 14, "array.pitch": "16 mm", "array.carrier": "3.5 GHz"},
    **{"line.permittivity": 4.4, "line.loss_tangent": 0.02, "line.height": "0.4 mm"},
}
SWITCHED = {"array.elements": 14, "detector.kind": "switched-capacitor"}
CASES = {
    "first": (load_design(HERE.parent / "examples/first_board.toml"), "-30:30"),
    "3.5GHz": (Design().updated(GENERATOR | THIN), "-45:45"),
    "switched-capacitor": (Design().updated(GENERATOR | SWITCHED), "-45:45"),
}


def write(case: str, out: Path) -> Path:
    if case in CASES:
        return plan(*CASES[case]).save(out / case)
    board, folder = Board(case), out / Path(case).stem
    folder.mkdir(parents=True, exist_ok=True)
    layout = lay_out(board)
    print(*layout.warnings, sep="\n", file=sys.stderr)
    for name, text in boards_files(board, layout).items():
        (folder / name).write_text(text.csv() if isinstance(text, Table) else text, "utf-8")
    return folder


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--python", default="/usr/bin/python3")
    parser.add_argument("--out", type=Path, default=Path("out/kicad"))
    options, rows = parser.parse_args(), []
    for case in options.cases:
        for path in sorted(write(case, options.out).glob("*.kicad_pcb")):
            command = [options.python, HERE / "kicad_check.py", path]
            found = json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
            rows.append({"Case": path.parent.name, "Board": path.stem, **found})
    table(list(rows[0]), [list(row.values()) for row in rows])
    faults = ("Errors", "Open nets", "Either, once refilled")
    return any(row[name] for row in rows for name in faults)


if __name__ == "__main__":
    sys.exit(main())
