"""The check of stored outputs notices what it should."""

import json

import nbformat
from keep import complaints, rewrite


def test_missing_and_stale_outputs_are_noticed(tmp_path):
    path, cell = tmp_path / "page.ipynb", nbformat.v4.new_code_cell("print(1, 2)")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    assert "missing or stale" in complaints(path)[0]

    printed = [{"output_type": "stream", "name": "stdout", "text": text} for text in ("1 ", "2\n")]
    rewrite(path, {cell.id: printed})
    current = path.read_text()
    assert not complaints(path) and nbformat.read(path, 4).cells[0].outputs[0].text == "1 2\n"

    for change in ({"source": ["print(3)"]}, {"outputs": []}):
        notebook = json.loads(current)
        notebook["cells"][0] |= change
        path.write_text(json.dumps(notebook))
        assert "missing or stale" in complaints(path)[0]

    rewrite(path, {cell.id: [printed[0] | {"text": str(tmp_path)}]})
    assert "shows a path" in complaints(path)[0]
