"""Rewrites the tables of design-file.md from the design's schema: `python docs/refresh.py`."""

from pathlib import Path

from wavris_circuits import Design
from wavris_circuits.design.template import tables

PAGE = Path(__file__).with_name("design-file.md")
MARK = "<!-- The rest is written by docs/refresh.py. -->\n"
LITERAL = str.maketrans({"|": r"\|"})  # a bar would end the table's cell


def page() -> str:
    lines = [PAGE.read_text("utf-8").partition(MARK)[0] + MARK.rstrip()]
    for table, section, keys in tables(Design()):
        about = (type(section).__doc__ or "").splitlines()[0]
        lines += ["", f"## `[{table}]`", "", about] if table else ["", "## Top level"]
        lines += ["", "| Key | Default | Meaning |", "|---|---|---|"]
        lines += [
            f"| `{key}` | {f'`{value}`' if value else 'unset'} | {text.translate(LITERAL)} |"
            for key, value, text in keys
        ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
