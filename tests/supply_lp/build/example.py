"""The example folder of docs/farm-data.md."""

import re
from pathlib import Path

PAGE = (Path(__file__).parents[3] / "docs" / "farm-data.md").read_text(encoding="utf-8")


def write_example(folder):
    for name, content in re.findall(r"`(\w+\.csv)`\n\n```csv\n(.*?)```", PAGE, re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")
