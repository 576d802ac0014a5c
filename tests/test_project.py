"""The project as a whole: its imports, its wheel, its notebooks and its manual."""

import ast
import os
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
import zipfile
from graphlib import TopologicalSorter
from pathlib import Path

import nbformat
import numpy as np
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from rf_formulas import PAPER_CELL, cell_gamma, save, smv1231

import wavris_circuits
from wavris_circuits import Design

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ORDER = [*"design signals readers spice bom rf field detectors models".split()]  # noqa: SIM905
ORDER += ["optimizers", "layout", "report", "studies", "views", "cli"]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.mark.parametrize("folder", ORDER)
def test_imports_run_one_way(folder):
    later = set(ORDER[ORDER.index(folder) + 1 :])
    for path in (ROOT / "wavris_circuits" / folder).rglob("*.py"):
        depth, text = len(path.relative_to(ROOT).parts) - 1, path.read_text("utf-8")
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                assert not {name.split(".")[0] for name in names} & later, path
        assert folder == "spice" or not re.search(r"(?m)^(from|import) PySpice", text), path


def imported(path):
    """The package's modules that a file imports: at its top, later, or for its annotations."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                places = (base / alias.name, base)
                files = (f for p in places for f in (p.with_suffix(".py"), p / "__init__.py"))
                yield next(filter(Path.is_file, files))


def test_no_import_runs_in_a_circle():
    graph = {path: set(imported(path)) for path in (ROOT / "wavris_circuits").rglob("*.py")}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph) > 100


def test_only_a_result_loads_a_module_by_name_from_above():
    package = ROOT / "wavris_circuits"
    loaders = {p for p in package.rglob("*.py") if "import_module(" in p.read_text("utf-8")}
    # The others load their own submodules, or SciPy.
    names = ["studies/common/result.py", "cli/__init__.py", "signals/waves.py"]
    assert loaders == {package / name for name in names}


def test_the_readers_load_no_solver():
    code = (
        "import importlib, pkgutil, sys, wavris_circuits.readers as r\n"
        "for m in pkgutil.walk_packages(r.__path__, r.__name__ + '.'):\n"
        "    importlib.import_module(m.name)\n"
        "print({'scipy', 'matplotlib', 'skrf', 'numba', 'PySpice'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_wheel_runs_away_from_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    site, folder = tmp_path / "site é", tmp_path / "mes résultats"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    folder.mkdir()
    code = (
        "import wavris_circuits as w, wavris_circuits.cli as c; print(w.__file__); c.main(['line'])"
    )
    environment = {**os.environ, "PYTHONPATH": str(site)}
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert (
        run.returncode == 0
        and str(site) in run.stdout
        and (folder / "out/line/report.html").exists()
    )
    for name in ("netlists", "spice_models"):
        assert {f.name for f in (site / "wavris_circuits" / name).iterdir()} == {
            f.name for f in (ROOT / name).iterdir()
        }


@pytest.fixture(scope="module")
def kernel():
    """One for all the notebooks, as each kernel takes seconds to load the solvers."""
    manager = AsyncKernelManager()
    yield manager
    run_sync(manager.shutdown_kernel)(now=True)


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_runs_and_shows_plots(path, kernel, tmp_path):
    notebook = nbformat.read(path, 4)
    assert all(cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    afresh = f"%reset -f\n__import__('os').chdir({str(tmp_path)!r})"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(afresh))
    client = NotebookClient(notebook, km=kernel, timeout=600)
    client.execute()
    client.kc.stop_channels()
    assert any(
        "image/png" in o.get("data", {}) for cell in notebook.cells for o in cell.get("outputs", ())
    )


@pytest.fixture
def examples(wavris, small_file, tmp_path):
    """The files that the pages' examples name. Their design is a small board."""
    (tmp_path / "design.toml").write_text(small_file.read_text().replace('coupling = "none"', ""))
    (tmp_path / "part.lib").write_text((ROOT / "spice_models/smv1231.lib").read_text())
    assert wavris("varactor", "SMV1231", "--out", "made").code == 0
    (tmp_path / "made/touchstone").rename(tmp_path / "sweeps")
    hertz = np.linspace(1e9, 17e9, 1601)
    save(tmp_path / "bare.s1p", hertz, cell_gamma(hertz, None, **PAPER_CELL))
    save(tmp_path / "cst/metal.s1p", hertz, -np.ones(len(hertz)))
    for volts in (2, 5, 9, 14):
        gamma = cell_gamma(hertz, smv1231(-volts, hertz), **PAPER_CELL)
        save(tmp_path / f"cst/{volts}.s1p", hertz, gamma)


def opening(output):
    """The words of a first sentence. Its numbers are another board's in the tests."""
    return re.findall(r"[a-z]{3,}", re.split(r"\.\s", output)[0].lower())


@pages_with("sh")
def test_the_shell_examples(page, wavris, examples):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    for circuit in blocks(page, "spice"):  # such a page also has a design of its own
        Path(f"{circuit.split()[1]}.sub").write_text(circuit, "utf-8")
        Path("design.toml").write_text(blocks(page, "toml")[0], "utf-8")
    shown = dict(re.findall(r"(.+)\n```\n\n((?:>.*\n)+)", page.read_text("utf-8")))
    for line in lines:
        program, *arguments = shlex.split(line, comments=True)
        if line.split("#")[0].strip() == "./run test":
            continue  # that is this very run
        assert program in ("wavris", "./run")
        arguments += ["--out", "new"] if arguments == ["init"] else []
        run = wavris(*(arguments or ["verify", "design.toml"]))
        assert run.code == 0, f"{line}: {run.out} {run.err}"
        if line in shown:
            assert opening(run.out) == opening(shown[line]), "run docs/pictures/tutorials.py"


@pages_with("python")
def test_the_python_examples(page, examples):
    exec("".join(blocks(page, "python")), {})


@pages_with("toml")
def test_the_design_examples(page):
    for block in blocks(page, "toml"):
        assert Design.model_validate(tomllib.loads(block)) != Design()


def test_the_design_reference_is_current():
    refresh = runpy.run_path(str(ROOT / "docs/refresh.py"))
    assert refresh["page"]() == refresh["PAGE"].read_text("utf-8"), "run docs/refresh.py"


def test_the_api_page_lists_every_public_name():
    refresh = runpy.run_path(str(ROOT / "docs/refresh.py"))
    page = refresh["API_PAGE"].read_text("utf-8")
    assert refresh["api_page"]() == page, "run docs/refresh.py"
    listed = re.findall(r"(?m)^\| `(\w+)(?:\(\))?` \| \S", page)
    assert sorted([*listed, "__version__"]) == sorted(wavris_circuits.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r'(?:\]\(|src=")([^)#:"]+)[)#"]', page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Each page of the built manual. The build fails on a broken link or anchor, on a page that
    the navigation lacks, and on a docstring that names a parameter which is not there."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return {path.name: path.read_text("utf-8") for path in folder.glob("*.html")}


def test_the_site_is_whole_and_needs_no_network(site):
    for name, page in site.items():
        assert not re.search(r'<(script|link|img)\b[^>]*="(https?:)?//', page), name
    for name in wavris_circuits.__all__:
        assert name == "__version__" or re.search(rf'<h3 id="[\w.]+\.{name}"', site["api.html"])
    readme = PAGES[0].read_text("utf-8")
    for page, anchor in re.findall(r"\(docs/([\w-]+)\.md#([\w-]+)\)", readme):
        assert f'id="{anchor}"' in site[f"{page}.html"], anchor
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in readme] == []


def test_the_page_of_warnings_keeps_up_with_the_source():
    """It quotes only what the program can say, and names every check."""
    said, checks = [], []
    for path in (ROOT / "wavris_circuits").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Constant(str(text)):
                    said.append(text)
                case ast.Call(ast.Name("Check" | "WaveLimit"), [ast.Constant(name), *_]):
                    checks.append(name)
    page, source = (ROOT / "docs/troubleshooting.md").read_text("utf-8"), "\n".join(said)
    quoted = [part.strip() for quote in re.findall("“(.*?)”", page) for part in quote.split("…")]
    assert [part for part in quoted if part not in source] == []
    assert len(checks) > 10 and [name for name in checks if name not in page] == []
