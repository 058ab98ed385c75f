import json
import sqlite3
from contextlib import closing

import pytest
from support import in_process, lot_text

SPEC = 'life = 1000\ncriterion = "B10"\nfamily = "exponential"\nbootstrap = 0\nreport = "none"\n'


class Site:
    """An inbox with a spec, and its output folder."""

    spec = SPEC
    run = staticmethod(in_process)

    def __init__(self, root):
        self.inbox, self.out = root / "inbox", root / "out"
        self.put("lotgate.toml", SPEC)

    def put(self, name, text):
        path = self.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def put_lots(self, count):
        """Every other one is rejected."""
        for number in range(count):
            self.put(f"lot{number:03d}.csv", lot_text(30 + number % 4 * 2, number % 2))

    def move(self, old, new):
        (self.inbox / new).parent.mkdir(parents=True, exist_ok=True)
        (self.inbox / old).rename(self.inbox / new)

    def arguments(self, *flags):
        return [str(each) for each in ("batch", self.inbox, "--out", self.out, "--settle", 0, "--jobs", 1, *flags)]

    def batch(self, *flags):
        return self.run(*self.arguments(*flags))

    def ledger(self, *flags):
        return json.loads(self.run("lots", "--out", self.out, "--json", *flags).stdout)

    def verdicts(self, *flags):
        return [(row["lot"], row["verdict"]) for row in self.ledger(*flags)]

    def flags(self):
        """The warnings of the latest revision of each lot that has any."""
        rows = self.ledger("--latest")
        return {row["lot"]: [each["code"] for each in row["warnings"]] for row in rows if row.get("warnings")}

    def attention(self):
        return [row["lot"] for row in self.ledger() if row["needs_attention"]]

    def dispose(self, lot, action, *flags):
        return self.run(
            "disposition", lot, "--out", self.out, "--action", action, "--by", "QA", "--reason", "Seen", *flags
        )

    def verify(self, *arguments):
        return self.run("verify", "--out", self.out, *arguments)

    def sql(self, statement):
        with closing(sqlite3.connect(self.out / "ledger.sqlite", isolation_level=None)) as database:
            return database.execute(statement).fetchall()

    def snapshot(self, folder=None):
        files = (path for path in (folder or self.out).rglob("*") if path.is_file() and not path.name.endswith(".lock"))
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in files}

    def assert_each_decided_once(self, count):
        assert sorted(row["lot"] for row in self.ledger()) == [f"lot{number:03d}" for number in range(count)]
        assert len(list(self.out.glob("reports/*/*"))) == count
        assert not (self.out / ".staging").exists()
        assert self.verify().returncode == 0


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)
