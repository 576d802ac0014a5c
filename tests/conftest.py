import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["WAVRIS_KICAD_CLI"] = ""  # the same files and times, whether KiCad is installed or not

from dataclasses import dataclass

import pytest
from hypothesis import settings

from wavris_circuits.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# What `-m quick` runs: every layer below the studies, and the main job from end to end.
QUICK = (
    "tests/bom/",
    "tests/design/",
    "tests/field/test_coupling.py",
    "tests/readers/",
    "tests/rf/",
    "tests/spice/",
    "tests/detectors/test_detectors.py",
    "tests/models/test_ladder_models.py",
    "tests/optimizers/test_beams.py::test_gradient_beats_the_paper",
    "tests/studies/test_verify.py::test_the_main_job",
    "tests/test_docstrings.py",
    "tests/test_project.py::test_imports_run_one_way",
    "tests/test_project.py::test_no_import_runs_in_a_circle",
    "tests/test_project.py::test_links_lead_somewhere",
    "tests/test_project.py::test_the_design_",
    "tests/test_project.py::test_the_page_of_warnings",
    "tests/test_stored.py",
)


def pytest_itemcollected(item):
    if item.nodeid.startswith(QUICK):
        item.add_marker(pytest.mark.quick)


def pytest_collection_finish():
    """Spare Python's garbage collector from searching all the loaded modules again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@dataclass
class Run:
    code: int
    out: str
    err: str


@pytest.fixture
def wavris(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def small_file(tmp_path):
    """A design file of a board that ngspice settles in a second."""
    path = tmp_path / "small.toml"
    path.write_text(
        '[array]\nelements = 10\ncoupling = "none"\n[drive]\nmodes = 5\n[detector]\n'
        'capacitance = "10 pF"\nresistance = "50k"\n'
    )
    return path
