import json
import re
import shlex
import subprocess
import sys

import jsonschema
import pytest

from coupling.documents import read_alone
from scripts import study_reference
from tests.processes import ENVIRONMENT, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block, and the file name that may stand alone on a line before it.
BLOCK = re.compile(r"(?:^`([\w./-]+\.\w+)`\n\n?)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
STUDIES = [*sorted((ROOT / "configs").glob("*.yaml")), *sorted((ROOT / "examples").glob("*/study.yaml"))]


def steps(page):
    for name, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name:
            yield name, body
        elif language == "python":
            yield None, ["-c", body]
        elif language == "sh":
            lines = [line for line in body.replace("\\\n", "").splitlines() if line.startswith("coupling ")]
            yield from ((None, ["-m", *shlex.split(line, comments=True)]) for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    for name, step in steps(page):
        if name:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(step, encoding="utf-8")
        else:
            done = subprocess.run(
                [sys.executable, *step], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True
            )
            assert done.returncode == 0, f"{step}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_reference_and_the_schema_are_those_of_the_code():
    for path, content in study_reference.files().items():
        assert path.read_text(encoding="utf-8") == content, "run `make docs`"


def test_the_schema_takes_every_shipped_study_and_refuses_a_misspelt_key():
    schema = json.loads((ROOT / "docs" / "study.schema.json").read_text(encoding="utf-8"))
    validator = jsonschema.Draft202012Validator(schema)
    for path in STUDIES:
        validator.validate(read_alone(path).data)
    assert not validator.is_valid({"loop": {"metod": "plain"}})
    assert not validator.is_valid({"models": {"supply": {"kind": "supply_lp", "policy": {"carbon": 1}}}})
