"""What the site adds to the plain pages: the API reference, and the project's files that they
link to."""

import ast
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
API_MARK = "<!-- The site puts the docstrings here. -->"
OUTSIDE = re.compile(r"(?<=\]\()\.\./([^)#]+?)/?(?=\))")  # a link that leaves docs/


def public_names() -> dict[str, str]:
    """Each public name, and the module that it comes from."""
    stub = ast.parse((ROOT / "wavris_circuits/__init__.pyi").read_text("utf-8"))
    return {
        alias.name: f"wavris_circuits.{node.module}"
        for node in stub.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if not alias.name.startswith("_")
    }


def reference() -> str:
    groups: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors": []}
    for name, module in sorted(public_names().items()):
        group = "Errors" if name.endswith("Error") else "Functions" if name.islower() else "Classes"
        groups[group].append(f"::: {module}.{name}")
    return "\n\n".join(f"## {title}\n\n" + "\n\n".join(lines) for title, lines in groups.items())


def address(target: str) -> str:
    """Where the site keeps a file of the project. A browser shows none but as part of a page."""
    return f"files/{target}" + ("" if target.endswith(".ipynb") else ".md")


def linked(target: str, config: MkDocsConfig) -> list[File]:
    """The site's files for a notebook, another file or a folder of the project."""
    path = ROOT / target
    if not path.exists():
        return []  # MkDocs then reports the broken link
    if path.suffix == ".ipynb":
        return [File.generated(config, address(target), abs_src_path=str(path))]
    inside = []
    if path.is_dir():
        names = sorted(f"{target}/{file.name}" for file in path.glob("[!.]*.*"))
        inside = [file for name in names for file in linked(name, config)]
        up = "../" * address(target).count("/")
        body = "\n".join(f"- [{name}]({up}{address(name)})" for name in names)
    else:
        body = f"```{'toml' if path.suffix == '.toml' else 'text'}\n{path.read_text('utf-8')}```"
    return [File.generated(config, address(target), content=f"# {target}\n\n{body}\n"), *inside]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = files.documentation_pages()
    targets = {target for page in pages for target in OUTSIDE.findall(page.content_string)}
    found = {file.src_uri: file for target in sorted(targets) for file in linked(target, config)}
    for file in found.values():
        files.append(file)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.src_uri.startswith("files/"):
        return markdown
    if API_MARK in markdown:
        markdown = markdown.replace(API_MARK, reference())
    return OUTSIDE.sub(lambda link: address(link[1]), markdown)
