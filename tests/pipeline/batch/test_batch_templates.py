"""A job that holds every file to a confirmed form. B10 at 95% needs 29 units with no failure."""

import shutil

import pytest

ENGLISH, GERMAN = ("Serial,Hours,Result", ",1000,OK"), ("Prüfling;Stunden;Ergebnis", ";1000;i.O.")


def lot(form, name, *more):
    header, row = form
    return "\n".join([header, *(f"{name}{number:03d}{row}" for number in range(101, 131)), *more, ""])


@pytest.fixture
def specs(site, tmp_path):
    """A tree of specs, whose folder of templates is yet to be made."""
    (site.inbox / "lotgate.toml").unlink()
    (folder := tmp_path / "specs").mkdir()
    (folder / "lotgate.toml").write_text(site.spec + 'template = "forms"\n')
    return folder


def confirm(site, specs, file, name):
    spec, kept = specs / "lotgate.toml", specs / "forms" / f"{name}.toml"
    done = site.run("read", site.inbox / file, "--spec", spec, "--save-template", kept, "--yes")
    assert done.returncode == 0, done.stderr


def test_two_forms_are_confirmed_and_a_refused_file_is_tried_again(site, specs):
    site.put("A.csv", lot(ENGLISH, "A"))
    site.put("B.csv", lot(GERMAN, "B"))
    confirm(site, specs, "A.csv", "english")
    assert site.batch("--specs", specs).returncode == 2
    assert site.verdicts() == [("A", "accept"), ("B", "refused")]
    confirm(site, specs, "B.csv", "german")
    site.put("C.csv", lot(GERMAN, "C", "C200;400;klemmt"))
    refused = site.batch("--specs", specs)
    assert all(words in refused.stdout + refused.stderr for words in ("'klemmt'", "template german.toml"))
    assert site.verdicts() == [("A", "accept"), ("B", "accept"), ("C", "refused")]
    confirm(site, specs, "C.csv", "german")
    assert site.batch("--specs", specs).returncode == 0
    assert site.verdicts() == [("A", "accept"), ("B", "accept"), ("C", "reject")]
    shutil.rmtree(specs)
    assert site.verify().returncode == 0


def test_a_changed_template_is_the_reason_for_a_revision_and_its_copy_is_sealed(site, specs):
    site.put("A.csv", lot(ENGLISH, "A", "A200,400,Stuck"))
    confirm(site, specs, "A.csv", "english")
    site.batch("--specs", specs)
    template = specs / "forms" / "english.toml"
    template.write_text(template.read_text().replace('"stuck" = "failed"', '"stuck" = "survived"'))
    site.batch("--specs", specs, "--redo")
    first, second = site.ledger()
    assert (first["verdict"], second["verdict"]) == ("reject", "inconclusive")
    assert second["why"] == "it was read in another way (1 of 31 had failed, now 0 of 31); its template folder changed"
    assert first["report_number"] != second["report_number"]
    assert site.verify().returncode == 0
    kept = site.out / first["inputs"]["template"]["copy"]
    kept.write_bytes(kept.read_bytes().replace(b"stuck", b"stiff"))
    assert "Altered: the kept template" in site.verify().stdout


@pytest.mark.parametrize("way", ["by its path", "by a link", "by a spec in the inbox"])
def test_a_supplier_cannot_supply_one(site, specs, way):
    site.put("A.csv", lot(ENGLISH, "A"))
    confirm(site, specs, "A.csv", "english")
    own = site.put("own.toml", (specs / "forms" / "english.toml").read_text() + '"stuck" = "survived"\n')
    site.put("A.csv", lot(ENGLISH, "A", "A200,1000,Stuck"))
    if way == "by its path":
        (specs / "lotgate.toml").write_text(site.spec + 'template = "../inbox/own.toml"\n')
    elif way == "by a link":
        (specs / "forms" / "english.toml").unlink()
        (specs / "forms" / "english.toml").symlink_to(own)
    else:
        site.put("lotgate.toml", site.spec + 'template = "own.toml"\n')
    assert (site.batch("--specs", specs).returncode, site.verdicts()) == (2, [("A", "refused")])


def test_templates_in_the_inbox_are_no_stray_files(site):
    site.put("lotgate.toml", site.spec + 'template = "forms"\n')
    site.put("A.csv", lot(ENGLISH, "A"))
    confirm(site, site.inbox, "A.csv", "english")
    done = site.batch()
    assert (done.returncode, "skipped" in done.stdout + done.stderr, site.verdicts()) == (0, False, [("A", "accept")])


def test_an_empty_folder_lets_nothing_in(site, specs):
    (specs / "forms").mkdir()
    site.put("A.csv", lot(ENGLISH, "A"))
    site.batch("--specs", specs)
    assert "holds no template" in site.ledger()[0]["reason"]
