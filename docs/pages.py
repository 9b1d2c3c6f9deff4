"""A Sphinx extension that turns nbdev notebooks into pages.

It drops the directives and the hidden cells, folds away plotting code, and builds the navigation from the lists of
links on each part's index page, so that the order of the pages is written down once.
"""

import ast
import json
import re
import shutil
from typing import Any

PARTS = ["tutorials/index", "method/index", "tutorials/how_to", "reference/index"]


def visible_cells(notebook: dict[str, Any]) -> list[dict[str, Any]]:
    """The cells that a reader sees. Imports and those marked ``echo: false`` get a tag that folds them."""
    cells = []
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            directives = re.findall(r"^#\| *(.*)", source, re.MULTILINE)
            source = re.sub(r"^#\|.*\n?|  # (type|noqa|fmt):.*", "", source, flags=re.MULTILINE)
            if "hide" in directives or not source.strip():
                continue
            only_imports = all(
                isinstance(node, ast.Import | ast.ImportFrom) or "TYPE_CHECKING" in ast.unparse(node)[:20]
                for node in ast.parse(source).body
            )
            if only_imports:
                cell["metadata"] |= {"tags": ["hide-cell"], "mystnb": {"code_prompt_show": "Imports"}}
            elif "echo: false" in directives:
                cell["metadata"]["tags"] = ["hide-input"]
        cells.append(cell | {"source": source})
    return cells


def _shows_something(cell: dict[str, Any]) -> bool:
    if cell["cell_type"] != "code":
        return False
    ends_in_a_value = isinstance(ast.parse(cell["source"]).body[-1], ast.Expr)
    return (
        ends_in_a_value
        or "hide-input" in cell["metadata"].get("tags", ())
        or bool(re.search(r"\bprint\(|plot_", cell["source"]))
    )


def _toctree(entries: list[str], caption: str = "") -> str:
    return "\n".join(
        ["```{toctree}", ":hidden:", *([f":caption: {caption}"] if caption else []), "", *entries, "```"]
    )


def _navigation(text: str) -> str:
    """A toctree for each section's list items that begin with a link."""
    sections = re.split(r"^## (.*)\n", text, flags=re.MULTILINE)
    links = [
        re.findall(r"^(?:-|\d+\.) \[[^]]*\]\((.*?)\.ipynb\)", body, re.MULTILINE) for body in sections[::2]
    ]
    return "\n\n".join(
        _toctree(entries, caption) for caption, entries in zip(["", *sections[1::2]], links) if entries
    )


def _prepare(app: Any, name: str, source: list[str]) -> None:
    notebook = json.loads(source[0])
    cells = notebook["cells"] = visible_cells(notebook)
    if name == "index":
        cells[0]["source"] += "\n\n" + _toctree(PARTS)
    elif name in PARTS:
        cells[0]["source"] += "\n\n" + _navigation(cells[0]["source"])
    runnable = all(map(shutil.which, notebook["metadata"].get("samapc", {}).get("requires", [])))
    if not (runnable and any(map(_shows_something, cells))):  # `make test` runs the rest
        notebook["metadata"]["mystnb"] = {"execution_mode": "off"}
    source[0] = json.dumps(notebook)


def setup(app: Any) -> dict[str, bool]:
    app.connect("source-read", _prepare)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
