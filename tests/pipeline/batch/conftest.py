import json

import pytest
from support import lot_text, lotgate

SPEC = 'life = 1000\ncriterion = "B10"\nfamily = "exponential"\nbootstrap = 0\nreport = "none"\n'


class Site:
    """An inbox with a spec, and its output folder."""

    spec = SPEC

    def __init__(self, root):
        self.inbox, self.out = root / "inbox", root / "out"
        self.put("lotgate.toml", SPEC)

    def put(self, name, text):
        path = self.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def put_lots(self, count):
        for number in range(count):
            self.put(f"lot{number:03d}.csv", lot_text(30 + number, number % 2))

    def arguments(self, *flags):
        return [str(each) for each in ("batch", self.inbox, "--out", self.out, "--settle", 0, "--jobs", 1, *flags)]

    def batch(self, *flags, **options):
        return lotgate(*self.arguments(*flags), **options)

    def ledger(self, *flags):
        return json.loads(lotgate("lots", "--out", self.out, "--json", *flags).stdout)

    def verdicts(self):
        return [(row["lot"], row["verdict"]) for row in self.ledger()]

    def verify(self, *arguments):
        return lotgate("verify", "--out", self.out, *arguments)

    def assert_each_decided_once(self, count):
        assert sorted(row["lot"] for row in self.ledger()) == [f"lot{number:03d}" for number in range(count)]
        assert len(list(self.out.glob("reports/*/*"))) == count
        assert not (self.out / ".staging").exists()
        assert self.verify().returncode == 0


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)
