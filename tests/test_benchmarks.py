"""The tables that the benchmarks write into the manual."""

import ast
import sys
from pathlib import Path

import common
import pytest

ROOT = Path(__file__).parents[1]
PAGE = """Before.

<!-- gains: gains.py SOLVER.py --coupled -->
old
<!-- /gains -->

<!-- times: gains.py -->
kept
<!-- /times -->
"""
AS_DOCUMENTED = ["benchmarks/gains.py", __file__, "--coupled"]


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setattr(common, "MANUAL", tmp_path)
    monkeypatch.setattr(sys, "argv", AS_DOCUMENTED)
    path = tmp_path / "page.md"
    path.write_text(PAGE, "utf-8")
    return path


def test_a_whole_run_fills_its_own_block(page, capsys):
    common.table(["Beam", "Gain (dB)"], [["-30°", "-0.00"], ["FR-4", -0.05]], "gains")
    written = "\n| Beam | Gain (dB) |\n|---|---|\n| −30° | 0.00 |\n| FR-4 | −0.05 |\n"
    assert page.read_text("utf-8") == PAGE.replace("old", written)
    assert written in capsys.readouterr().out


def test_an_interrupted_run_changes_nothing(page):
    def rows():
        yield [1]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        common.table(["Gain"], rows(), "gains")
    assert page.read_text("utf-8") == PAGE


@pytest.mark.parametrize(
    "arguments", [[__file__], [__file__, "--coupled", "envelope"], ["envelope", "--coupled"]]
)
def test_other_arguments_change_nothing(page, monkeypatch, arguments):
    monkeypatch.setattr(sys, "argv", ["gains.py", *arguments])
    common.table(["Gain"], [[1]], "gains")
    assert page.read_text("utf-8") == PAGE


@pytest.mark.parametrize("arguments", [[], [__file__]])
def test_a_last_word_in_brackets_may_be_left_out(page, monkeypatch, arguments):
    page.write_text(PAGE.replace("gains.py -->", "gains.py [SOLVER.py] -->"), "utf-8")
    monkeypatch.setattr(sys, "argv", ["gains.py", *arguments])
    common.table(["Time"], [[1]], "times")
    assert "kept" not in page.read_text("utf-8")


def test_a_table_without_a_block_is_an_error(page):
    with pytest.raises(LookupError, match="losses"):
        common.table(["Loss"], [[1]], "losses")


def manual_blocks():
    for path in common.MANUAL.glob("*.md"):
        yield from common.BLOCK.finditer(path.read_text("utf-8"))


def named_tables(script):
    for node in ast.walk(ast.parse(script.read_text("utf-8"))):
        match node:
            case ast.Call(ast.Name("table"), [_, _, ast.Constant(name)]):
                yield name
            case ast.Call(ast.Name("table"), _, [ast.keyword("name", ast.Constant(name))]):
                yield name


def test_each_block_has_one_script_and_is_filled():
    scripts = (ROOT / "benchmarks").glob("*.py")
    written = [(name, script.name) for script in scripts for name in named_tables(script)]
    kept = [(block["name"], block["command"].split()[0]) for block in manual_blocks()]
    assert sorted(kept) == sorted(written)
    assert len(dict(kept)) == len(kept)
    assert [block["name"] for block in manual_blocks() if "|---|" not in block["table"]] == []


def cells(lines):
    return [[cell.strip(" *") for cell in line.split("|")[1:-1]] for line in lines]


def generated(name):
    """Each row of that table, by the headings of its columns."""
    [block] = [block for block in manual_blocks() if block["name"] == name]
    headings, _, *rows = cells(block["table"].strip().splitlines())
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_the_readme_quotes_the_generated_tables():
    readme = (ROOT / "README.md").read_text("utf-8")
    quoted = cells(line for line in readme.splitlines() if " dB | " in line)
    envelope = generated("headline")[1:4]  # promised, delivered, and designed here
    for (_, *figures), goal in zip(quoted, ("−30°", "−45°", "−60°, six vias", "Null"), strict=True):
        gains = [float(figure.removesuffix(" dB")) for figure in figures]
        assert gains == pytest.approx([float(row[goal]) for row in envelope], abs=0.0501), goal
    nominal, _, trimmed = (row["Median"] for row in generated("calibration"))
    assert f"leave only {nominal} dB" in readme
    assert f"wins back **{trimmed} dB**" in readme
