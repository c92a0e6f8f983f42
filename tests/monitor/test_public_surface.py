import importlib
import re
from pathlib import Path


def test_the_documented_names_are_the_exported_ones():
    page = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| `(monitor\.[\w.]+)` \|(.*)", page, re.MULTILINE)
    assert len(rows) == 5
    for module, names in rows:
        assert sorted(re.findall(r"\w+", names)) == sorted(importlib.import_module(module).__all__)
