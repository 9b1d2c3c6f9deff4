"""Runs every notebook, top to bottom, in a real Jupyter kernel.

Each exported cell is run, and its names are then rebound to those of the module that it became, so that the
examples and tests exercise the code that users install.
"""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NBS = Path(__file__).parents[1] / "nbs"
NOTEBOOKS = sorted(
    path
    for path in NBS.rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts and '"cell_type": "code"' in path.read_text(encoding="utf-8")
)
assert NOTEBOOKS, f"no notebooks in {NBS}"

ADOPT = """
_module = vars(__import__("importlib").import_module("samapc.{}"))
globals().update({{name: _module[name] for name in {{*globals()}} & {{*_module}} if name[:2] != "__"}})"""
# A kernel may be ended before it has had time to do this on its way out.
SAVE_COVERAGE = "if _coverage := __import__('coverage').Coverage.current(): _coverage.save()"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.relative_to(NBS).with_suffix("").as_posix())
def test_notebook(path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    for program in notebook.metadata.get("samapc", {}).get("requires", []):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    for cell in notebook.cells:
        if found := re.match(r"#\| default_exp (\S+)", cell.source):
            module = found[1]
        elif cell.source.startswith("#| export"):
            cell.source += ADOPT.format(module)
    if path.parent.name == "tutorials" or path.stem.startswith("results_"):
        monkeypatch.delenv(
            "COVERAGE_PROCESS_START", raising=False
        )  # slow to trace, and others cover their lines
    notebook.cells.append(nbformat.v4.new_code_cell(SAVE_COVERAGE))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # the notebooks run side by side
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": path.parent}}).execute()
