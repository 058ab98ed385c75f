"""A decoration that fails never costs a verdict."""

import os
import subprocess
import sys

import matplotlib.style
import pypdf
import pytest
from PIL import Image
from support import codes, truncated_lot

from lotgate import pipeline
from lotgate.reports import Result

LOT, TERMS = truncated_lot(30, 0, 9), {"life": 9, "criterion": "B10"}


@pytest.mark.parametrize(("mode", "name"), [("CMYK", "logo.jpg"), ("I;16", "logo.png"), ("P", "logo.png")])
def test_a_logo_in_any_colour_space_is_drawn(tmp_path, mode, name):
    Image.new(mode, (60, 20)).save(tmp_path / name)
    result = pipeline.run(LOT, logo=tmp_path / name, out=tmp_path, **TERMS)
    assert (codes(result), len(pypdf.PdfReader(tmp_path / "data.pdf").pages[0].images)) == ([], 1)


@pytest.mark.parametrize("name", ["broken.png", "absent.png"])
def test_a_logo_that_cannot_be_used_is_left_out(tmp_path, name):
    (tmp_path / "broken.png").write_bytes(b"\x89PNG\r\n\x1a\n broken")
    result = pipeline.run(LOT, logo=tmp_path / name, out=tmp_path, **TERMS)
    assert (result.verdict, codes(result), len(result.files)) == ("accept", ["logo-unusable"], 3)


@pytest.mark.parametrize(
    "product", ["Z\u0351\u036b\u0343a\u0321\u0353\u0349lgo", "Vie\u0323\u0302t", "e" + "\u0301" * 40]
)
def test_stacked_marks_get_their_pdf(tmp_path, product):
    result = pipeline.run(LOT, product=product, out=tmp_path, **TERMS)
    assert "report-failed" not in codes(result)
    assert "ACCEPT" in pypdf.PdfReader(tmp_path / "data.pdf").pages[0].extract_text()


def test_a_report_that_fails_leaves_the_verdict_and_the_other_files(tmp_path, monkeypatch):
    monkeypatch.setattr(Result, "to_pdf", lambda _: 1 / 0)
    result = pipeline.run(LOT, out=tmp_path, **TERMS)
    assert (result.verdict, sorted(path.suffix for path in tmp_path.iterdir())) == ("accept", [".html", ".json"])
    assert "report-failed" in (tmp_path / "data.json").read_text(encoding="utf-8")


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "inline"])
def test_jupyters_backend_is_no_obstacle(backend):
    program = "from lotgate import pipeline; pipeline.plan(life=9, family='exponential').to_pdf()"
    environment = os.environ | {"MPLBACKEND": backend}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_users_style_does_not_reach_the_figures():
    def drawn():
        return [picture.svg for picture in pipeline.run(LOT, **TERMS)._report.pictures]

    plain = drawn()
    with matplotlib.style.context("dark_background"):
        assert drawn() == plain
