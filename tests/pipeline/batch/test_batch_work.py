import csv
import datetime as dt
import hashlib
import io
import json
import os
import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pytest
from support import DATA, SAMPLES, lot_text, lotgate

from lotgate.pipeline import fit_stage
from lotgate.pipeline.batch import job, survey
from lotgate.pipeline.batch.ledger import open_ledger
from lotgate.pipeline.batch.run import Batch
from lotgate.pipeline.batch.verify import verify
from lotgate.pipeline.read_options import ReadOptions

GOOD, BAD = lot_text(30, 0), lot_text(30, 2)


def snapshot(folder):
    return {
        path: (path.stat().st_mtime_ns, path.read_bytes())
        for path in folder.rglob("*")
        if path.is_file() and path.name != ".lock"
    }


def run_here(site, **options):
    events = []
    Batch(site.inbox, site.out, settle=0, jobs=1, **options).run(events.append)
    return events


def test_each_lot_is_decided_under_its_nearest_spec_and_a_rerun_does_nothing(site):
    site.put("long/lotgate.toml", site.spec.replace("1000", "2000") + 'product = "Long"\nhistory = "old.csv"\n')
    for name in ("a.csv", "twin.csv", "long/2026/a.csv", ".hidden.csv", "~$a.xlsx", ".git/x.csv", "notes.pdf"):
        site.put(name, GOOD)
    site.put("long/old.csv", lot_text(30, 20))
    site.out = site.inbox / "out"
    before = snapshot(site.inbox)
    assert site.batch("--dry-run").stdout.split()[2::3] == ["a.csv", "twin.csv", "long/2026/a.csv"]
    assert not site.out.exists()

    done = site.batch()
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 4)
    rows = site.ledger()
    assert [(row["product"], row["lot"], row["verdict"]) for row in rows] == [
        ("inbox", "a", "accept"),
        ("inbox", "twin", "accept"),
        ("Long", "a", "inconclusive"),
    ]
    assert rows[2]["data_sha256"] == hashlib.sha256(GOOD.encode()).hexdigest()
    assert rows[2]["history_sha256"] == hashlib.sha256(lot_text(30, 20).encode()).hexdigest()
    assert (site.out / rows[2]["inputs"]["lot"]["copy"]).read_text() == GOOD
    assert (rows[2]["settings"]["life"], rows[0]["plan"]["n"], rows[0]["warnings"]) == (2000, 29, [])

    after = snapshot(site.inbox)
    assert before.items() <= after.items()
    again = site.batch()
    assert (again.returncode, again.stdout, again.stderr, snapshot(site.inbox)) == (0, "", "", after)


def test_a_rerun_opens_no_lot_file(site, monkeypatch):
    site.put_lots(3)
    assert len(run_here(site)) == 3
    for module in (job, survey):
        monkeypatch.setattr(module, "load", lambda path: pytest.fail(f"{path} was read again"))
    assert run_here(site) == []


def test_a_young_file_waits(site):
    os.utime(site.put("old.csv", GOOD), (time.time() - 600,) * 2)
    site.put("young.csv", GOOD)
    assert (site.batch("--settle", 300).returncode, site.verdicts()) == (0, [("old", "accept")])


def test_a_file_that_grows_while_it_is_read_waits(site, monkeypatch):
    path, read = site.put("a.csv", GOOD), job.load

    def read_and_grow(name):
        upload = read(name)
        path.write_text(GOOD + "10,failed,5\n")
        return upload

    with monkeypatch.context() as patch:
        patch.setattr(job, "load", read_and_grow)
        assert run_here(site) == []
    assert [event.outcome for event in run_here(site)] == ["reject"]


def test_a_bad_file_is_recorded_and_retried_when_it_or_its_spec_changes(site):
    site.put("good.csv", GOOD)
    site.put("coded.csv", "time,status\n5,1\n1000,0\n")
    site.put("empty.csv", "")
    done = site.batch()
    assert (done.returncode, "--failed-code" in done.stderr) == (2, True)
    assert site.verdicts() == [("good", "accept"), ("coded", "refused"), ("empty", "refused")]
    assert site.batch().returncode == 0
    site.put("empty.csv", GOOD)
    site.put("lotgate.toml", site.spec + "failed_code = '1,failed'\n")
    assert site.batch().returncode == 0
    assert site.verdicts() == [("good", "accept"), ("coded", "reject"), ("empty", "accept")]


def test_a_broken_spec_refuses_only_its_own_lots(site):
    site.put("a.csv", GOOD)
    site.put("other/lotgate.toml", "lief = 3")
    site.put("other/b.csv", GOOD)
    assert "Did you mean life" in site.batch().stderr
    assert site.verdicts() == [("a", "accept"), ("b", "refused")]


def test_a_changed_lot_is_a_new_revision_and_a_reversal_is_flagged(site):
    path = site.put("a.csv", BAD)
    run_here(site)
    path.touch()
    assert run_here(site) == []
    site.put("a.csv", GOOD)
    assert "rejected-before" in site.batch().stdout
    first, second = site.ledger()
    assert [(row["revision"], row["verdict"], row["current"], row["rejected_before"]) for row in (first, second)] == [
        (1, "reject", False, False),
        (2, "accept", True, True),
    ]
    assert "rejected-before" in (site.out / second["reports_folder"] / "a.json").read_text()
    assert (site.ledger("--latest"), site.ledger("--verdict", "reject"), site.ledger("--since", "2999-01-01")) == (
        [second],
        [first],
        [],
    )
    assert site.verify("a").returncode == 0


def test_a_changed_spec_decides_again_only_when_asked(site):
    site.put("a.csv", GOOD)
    run_here(site)
    site.put("lotgate.toml", site.spec + "confidence = 0.99\n")
    assert run_here(site) == []
    assert [event.outcome for event in run_here(site, redo=True)] == ["inconclusive"]
    assert run_here(site, redo=True) == []


def test_a_lot_added_to_a_file_does_not_decide_the_others_again(site):
    site.put("log.csv", "lot,time,status,count\nA,1000,S,30\n")
    run_here(site)
    site.put("log.csv", "lot,time,status,count\nA,1000,S,30\nB,1000,S,3\n")
    assert [event.name for event in run_here(site)] == ["B"]


def test_a_shared_history_is_fitted_once_and_never_becomes_a_lot(site, monkeypatch):
    shutil.copy(SAMPLES / "simulated_history.csv", site.inbox / "history.csv")
    for folder, life in (("x", 500), ("y", 600)):
        site.put(
            f"{folder}/lotgate.toml",
            f'life = {life}\ntest_time = 1000\nhistory = "../history.csv"\nreport = "none"\nseed = 77\n',
        )
        site.put(f"{folder}/a.csv", GOOD)
        site.put(f"{folder}/b.csv", GOOD)
    fits, analyse = [], fit_stage.analyse
    monkeypatch.setattr(fit_stage, "analyse", lambda *given, **named: fits.append(1) or analyse(*given, **named))
    assert (len(run_here(site)), len(fits)) == (4, 1)
    for folder in "xy":
        site.put(f"{folder}/lotgate.toml", site.spec)
    assert run_here(site) == []


def test_names_stay_text(site, tmp_path):
    site.put("lotgate.toml", site.spec + 'product = "../../up"\n')
    site.put("a.csv", "lot,time,status,count\n=1+1,1000,S,30\n../../../x,1000,S,30\n")
    assert site.batch().returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["inbox", "out"]
    assert len(list(site.out.glob("reports/*/*/*.json"))) == 2
    rows = list(csv.DictReader(io.StringIO(lotgate("lots", "--out", site.out, "--csv").stdout)))
    assert [row["lot"] for row in rows] == ["'=1+1", "../../../x"]
    assert "../../../x" in lotgate("lots", "--out", site.out).stdout


@pytest.mark.parametrize(
    ("alter", "finding"),
    [
        (lambda out, db: next(out.glob("inputs/*/*")).write_text(lot_text(99, 9)), "Altered: the kept lot file"),
        (lambda out, db: next(out.glob("reports/*/*/*")).unlink(), "Missing: the report"),
        (
            lambda out, db: db.execute("UPDATE decisions SET verdict = 'accept'"),
            "verdict was accept, but recomputes as reject",
        ),
        (
            lambda out, db: db.execute("UPDATE decisions SET time = '2001' WHERE id = 2"),
            "record in the ledger was altered",
        ),
        (lambda out, db: db.execute("DELETE FROM decisions WHERE id = 1"), "altered or removed"),
        (lambda out, db: db.execute("DELETE FROM decisions WHERE id = 2"), "no record in the ledger"),
        (
            lambda out, db: [db.execute("DELETE FROM decisions"), shutil.rmtree(out / "reports")],
            "It was decided, but has no record",
        ),
        (lambda out, db: db.execute("UPDATE decisions SET inputs = 'null'"), "record in the ledger was altered"),
    ],
)
def test_verify_says_what_was_altered(site, alter, finding):
    site.put_lots(2)
    run_here(site)
    database = sqlite3.connect(site.out / "ledger.sqlite", isolation_level=None)
    alter(site.out, database)
    database.close()
    done = site.verify()
    assert (done.returncode, finding in done.stdout) == (3, True)


def test_a_report_that_cannot_be_read_is_not_called_intact(site, monkeypatch):
    site.put_lots(1)
    run_here(site)
    report, read_bytes = next(site.out.glob("reports/*/*/*")), Path.read_bytes

    def denied(path):
        if path == report:
            raise PermissionError(13, "Permission denied")
        return read_bytes(path)

    monkeypatch.setattr(Path, "read_bytes", denied)
    with open_ledger(site.out) as ledger:
        (check,) = verify(site.out, ledger, None, None)
    assert (check.status, check.alterations) == (
        "altered",
        (f"Unreadable: the report {report.name} (Permission denied).",),
    )


def test_a_second_inbox_and_a_newer_ledger_are_refused(site, tmp_path):
    site.batch()
    (tmp_path / "other").mkdir()
    assert "its own --out" in lotgate("batch", tmp_path / "other", "--out", site.out).stderr
    database = sqlite3.connect(site.out / "ledger.sqlite")
    database.execute("PRAGMA user_version = 2")
    database.close()
    assert "newer lotgate" in site.batch().stderr


def test_init_gives_an_inbox_that_works_and_never_overwrites(tmp_path):
    assert lotgate("init", cwd=tmp_path).returncode == 0
    (tmp_path / "inbox" / "a.csv").write_text(GOOD)
    done = lotgate("batch", "inbox", "--out", "record", "--settle", 0, cwd=tmp_path)
    assert done.stdout.split()[:4] == ["accept", "My", "product", "a:"]
    assert sorted(path.suffix for path in tmp_path.glob("record/reports/*/*/*")) == [".html", ".json", ".pdf"]
    assert lotgate("init", cwd=tmp_path).returncode == 2


def test_verify_tells_an_altered_record_from_one_that_today_is_decided_otherwise(site):
    # Version 0.1.0 only counted, and accepted both lots.
    shutil.copytree(DATA / "stored" / "1" / "counted-only", site.out)
    before = snapshot(site.out)
    checks = json.loads(site.verify("--json").stdout)
    assert [(each["lot"], each["status"]) for each in checks] == [
        ("early_stated", "review"),
        ("steeper_than_stated", "holds"),
    ]
    done = site.verify()
    assert (done.returncode, done.stdout.split("Lots to review")[1].split()[-1]) == (3, "early_stated")
    assert (snapshot(site.out), [verdict for _, verdict in site.verdicts()]) == (before, ["accept", "accept"])
    next(site.out.glob("reports/*/*early*/*")).write_text("{}")
    assert json.loads(site.verify("early_stated", "--json").stdout)[0]["status"] == "altered"


def test_an_unfinished_lot_verifies_after_its_test_would_have_ended(site, monkeypatch):
    site.put("lotgate.toml", site.spec + 'unit = "hours"\ntest_time = 1000\n')
    site.put("a.csv", "start,end\n" + "2025-03-01 08:00,\n" * 30)
    with monkeypatch.context() as then:
        then.setattr(ReadOptions, "moment", lambda _: dt.datetime(2025, 3, 9).astimezone())
        then.setattr(job, "executor_for", lambda *_: nullcontext((ThreadPoolExecutor(1), 1)))
        run_here(site)
    (record,) = site.ledger()
    assert (record["verdict"], record["settings"]["as_of"]) == ("inconclusive", "2025-03-09T00:00:00")
    assert site.verify().returncode == 0
