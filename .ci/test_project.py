"""The package as a whole: its layers, its public names, and its wheel."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from graphlib import TopologicalSorter
from pathlib import Path

import samapc

ROOT = Path(__file__).parents[1]
FLOORS = [
    "method",
    "plus",
    "problem",
    "workers",
    "running",
    "benchmarks",
    "solver sheets plots",
    "integrations",
    "cli",
]


def imports():
    """For each module in a folder, the library's modules that it imports anywhere, for types too."""
    found = {}
    for path in ROOT.glob("samapc/*/[!_]*.py"):
        used = found[f"{path.parent.name}.{path.stem}"] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("samapc")):
                used.add(f"{path.parent.name}." * (node.level == 1) + node.module.removeprefix("samapc."))
            assert not (isinstance(node, ast.Import) and node.names[0].name.startswith("samapc")), path
    return found


def test_imports_point_down():
    floor = {folder: k for k, folders in enumerate(FLOORS) for folder in folders.split()}
    pairs = {
        (user.split(".")[0], used.split(".")[0]) for user, all_used in imports().items() for used in all_used
    }
    assert {user for user, _ in pairs} == set(floor)
    assert not {(user, used) for user, used in pairs if user != used and floor[used] >= floor[user]}


def test_imports_form_no_circle():
    graph = imports()
    assert "running.run" in graph["running.optimizer"]
    assert set(TopologicalSorter(graph).static_order()) == set(graph)  # a circle raises


def test_tutorials_use_the_public_interface():
    tutorials = list((ROOT / "nbs/tutorials").glob("*.ipynb"))
    assert tutorials and not [
        path.name for path in tutorials if "from samapc." in path.read_text(encoding="utf-8")
    ]


def test_public_names_are_documented():
    assert all(getattr(samapc, name).__doc__ for name in samapc.__all__)
    assert set(dir(samapc)) == {*samapc.__all__, "__version__"} and not hasattr(samapc, "minimise")


def test_the_wheel_works_outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.delenv("COVERAGE_PROCESS_START", raising=False)
    source = tmp_path / "source"
    shutil.copytree(ROOT / "samapc", source / "samapc")
    for name in ("settings.ini", "setup.py", "pyproject.toml", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.check_call(
        [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", source], cwd=tmp_path
    )
    [wheel] = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(installed := tmp_path / "installed")
    assert (installed / "samapc/py.typed").exists()

    script = """
import sys
sys.modules["nbdev"] = sys.modules["fastcore"] = None  # importing either now fails
import samapc
p = samapc.cec14(13)
print(samapc.__file__, samapc.minimize(p, p.bounds, method="apc", seed=0).fun, sep="\\n")
"""
    location, value = subprocess.check_output(
        [sys.executable, "-c", script], cwd=installed, text=True
    ).splitlines()
    assert Path(location).is_relative_to(installed) and float(value) < 4  # a random point has about 21


def test_the_switch_shifts_every_seed():
    script = "import samapc; print(samapc.Optimizer([(0, 1)], seed={}).ask())"

    def first_point(seed, shift):
        environment = os.environ | {"PYTHONPATH": str(ROOT / ".ci/shift"), "SEED_SHIFT": str(shift)}
        return subprocess.check_output([sys.executable, "-c", script.format(seed)], env=environment)

    assert first_point(1, 0) == first_point(1, 0) != first_point(1, 5)
