"""A Sphinx extension that turns nbdev notebooks into pages.

It fills in the outputs, drops the directives and the hidden cells, folds away plotting code, and builds the
navigation from the lists of links on each index page, so that the order of the pages is written down once.
"""

import ast
import json
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from execute import NBS, NOTEBOOKS, directives, missing_programs, outputs

PARTS = [
    "tutorials/index",
    "method/index",
    "tutorials/how_to",
    "results/index",
    "reference/index",
    "source/index",
]
_IMPORTS = {"tags": ["hide-cell"], "mystnb": {"code_prompt_show": "Imports"}}


def _tags(source: str, marks: list[str]) -> dict[str, Any]:
    """The metadata that folds a cell of imports, or the code of one marked ``echo: false``."""
    if all(
        isinstance(node, ast.Import | ast.ImportFrom) or "TYPE_CHECKING" in ast.unparse(node)[:20]
        for node in ast.parse(source).body
    ):
        return _IMPORTS
    return {"tags": ["hide-input"]} if "echo: false" in marks else {}


def _shows_something(cell: dict[str, Any]) -> bool:
    ends_in_a_value = isinstance(ast.parse(cell["source"]).body[-1], ast.Expr)
    folded = "hide-input" in cell["metadata"].get("tags", ())
    return ends_in_a_value or folded or bool(re.search(r"\bprint\(|plot_", cell["source"]))


def visible_cells(path: Path) -> list[dict[str, Any]]:
    """The cells of a notebook that a reader sees, with their outputs. One that shows nothing is not run."""
    cells = []
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            marks = directives(source)
            source = re.sub(r"^#\|.*\n?|  # (type|noqa|fmt):.*", "", source, flags=re.MULTILINE)
            if "hide" in marks or not source.strip():
                continue
            cell["metadata"] = _tags(source, marks)
            if cell["metadata"] == cells[-1]["metadata"] == _IMPORTS:
                source = cells.pop()["source"] + "\n\n" + source
        cells.append(cell | {"source": source})
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    if any(map(_shows_something, code)) and not missing_programs(path):
        found = outputs(path)
        for cell in code:
            cell["outputs"] = found[cell["id"]]
    return cells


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


def _run_all(app: Any) -> None:
    """Bring the outputs up to date on all cores, since Sphinx will ask for them one at a time."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        list(pool.map(visible_cells, NOTEBOOKS))


def _prepare(app: Any, name: str, source: list[str]) -> None:
    cells = visible_cells(NBS / f"{name}.ipynb")
    if name == "index":
        cells[0]["source"] += "\n\n" + _toctree(PARTS)
    elif name in PARTS or name.endswith("/index"):
        cells[0]["source"] += "\n\n" + _navigation(cells[0]["source"])
    source[0] = json.dumps(json.loads(source[0]) | {"cells": cells})


def setup(app: Any) -> None:
    app.connect("builder-inited", _run_all)
    app.connect("source-read", _prepare)
