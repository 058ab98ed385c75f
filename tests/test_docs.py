"""The manual's examples run, and its references are whole."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import LOTGATE, ROOT, SAMPLES

from lotgate.fitting import get_families
from lotgate.pipeline.spec import Spec
from lotgate.reports.schema import EvidenceJson, FitJson, GuardJson, PlanJson, ResultJson

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(*names):
    return "".join((ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8") for name in names)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture
def checkout(tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    return tmp_path


@pytest.mark.skipif(sys.platform == "win32", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_commands_run(page, checkout):
    environment = os.environ | {"PATH": f"{Path(LOTGATE).parent}{os.pathsep}{os.environ['PATH']}"}
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    # Installing is what `make test` and `make wheel-check` do themselves.
    commands = [line for line in lines if not line.startswith(("make ", "source ", "pip "))]
    assert commands
    for command in commands:
        status = re.search(r"# exit status (\d)", command)
        done = subprocess.run(command, shell=True, cwd=checkout, env=environment, capture_output=True, check=False)
        assert done.returncode == (int(status[1]) if status else 0), (command, done.stderr)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_the_python_examples_run(page, checkout):
    program = "\n".join(blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", program], cwd=checkout, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_references_are_whole():
    reference = text_of("reference", "input-files")
    settings = [name for name in Spec.model_fields if name != "format"]
    assert [
        name for name in settings if f"`{name}`" not in reference and f"`--{name.replace('_', '-')}`" not in reference
    ] == []
    source = "".join(
        path.read_text(encoding="utf-8")
        for folder in ("fitting", "plans", "reports", "pipeline")
        for path in (ROOT / folder).rglob("*.py")
    )
    codes = set(re.findall(r'(?:Notice|\.warn)\(\s*"([a-z-]+)"', source))
    assert len(codes) > 20
    assert [code for code in codes if f"`{code}`" not in reference] == []
    keys = [key for part in (ResultJson, PlanJson, GuardJson, EvidenceJson, FitJson) for key in part.model_fields]
    assert [key for key in keys if f"`{key}`" not in text_of("json")] == []
    assert [family.name for family in get_families("all") if f"`{family.name}`" not in text_of("families")] == []
