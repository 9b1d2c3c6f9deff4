"""Every notebook runs, top to bottom, in a real Jupyter kernel."""

import pytest
from execute import NBS, NOTEBOOKS, execute, missing_programs

WITH_CODE = [path for path in NOTEBOOKS if '"cell_type": "code"' in path.read_text(encoding="utf-8")]
assert WITH_CODE, f"no notebooks in {NBS}"


@pytest.mark.parametrize("path", WITH_CODE, ids=lambda path: path.relative_to(NBS).with_suffix("").as_posix())
def test_notebook(path):
    for program in missing_programs(path):
        pytest.skip(f"{program} is not installed")
    # These are slow to trace, and other notebooks cover their lines.
    execute(path, traced=path.parent.name not in ("tutorials", "results") or path.stem == "endurance")
