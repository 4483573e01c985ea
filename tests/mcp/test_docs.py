"""The manual's example runs, and prints what it says."""

import re
from pathlib import Path


def test_the_example(capsys):
    page = (Path(__file__).parents[2] / "docs" / "complementarity.md").read_text(encoding="utf-8")
    code = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    exec(code, {})
    assert capsys.readouterr().out.strip() == code.rpartition("# ")[2].strip()
