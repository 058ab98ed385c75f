"""One seeded lot in every shape, under known and under meaningless headers: its verdict or a refusal.

The lot's own verdict is worked out here from the binomial law, not by lotgate.
"""

import random
from dataclasses import dataclass
from itertools import accumulate, product

import pytest
from scipy import stats

READOUTS = (168, 500, 1000)
SUMMARY = "Qty,Hours,Rejects,Status"


@dataclass(frozen=True)
class Lot:
    lives: list[int | None]
    """None for a unit that survives the last readout."""

    @property
    def failures(self):
        return sorted(life for life in self.lives if life)

    @property
    def found(self):
        """The last readout, this one, the units on test between them, and the failures."""
        spans = zip((0, *READOUTS), READOUTS, strict=False)
        return [
            (a, b, len(self.lives) - sum(f <= a for f in self.failures), sum(a < f <= b for f in self.failures))
            for a, b in spans
        ]

    @property
    def passes(self):
        return bool(stats.binom.cdf(len(self.failures), len(self.lives), 0.1) <= 0.1)


def shapes(lot):
    """The header and rows of each, and whether it lists the failures only."""
    n, failed, found = len(lot.lives), lot.failures, lot.found
    left, units = n - len(failed), [(f"U{i:03}", life) for i, life in enumerate(lot.lives)]
    totals = list(accumulate(d for *_, d in found))
    result = lambda life, at: "Fail" if life and life <= at else "Pass"  # noqa: E731
    yield "Serial,Hours,Result", [(u, life or 1000, result(life, 1000)) for u, life in units], False
    yield "Hours,Failed", [(life or 1000, int(bool(life))) for _, life in units], False
    yield "Hours,Status,Count", [*((life, "failed", 1) for life in failed), (1000, "survived", left)], False
    yield "Start,End,Count", [*((a, b, d) for a, b, _, d in found if d), (1000, "", left)], False
    yield "Hours,Units on test,Failures", [(b, on, d) for _, b, on, d in found], False
    yield "Hours,Sample size,Cumulative failures", [(b, n, t) for b, t in zip(READOUTS, totals, strict=True)], False
    yield "Hours,Pass,Fail", [(b, on - d, d) for _, b, on, d in found], False
    yield "Hours,Failures,Suspensions", [(b, d, left * (b == 1000)) for _, b, _, d in found], False
    yield SUMMARY, [(n, 1000, len(failed), "Running")], False
    yield "Hours,Failures found", [(b, d) for _, b, _, d in found], True
    yield "Hours,Cumulative failures", list(zip(READOUTS, totals, strict=True)), True
    seen = [(u, b, result(life, b)) for a, b, *_ in found for u, life in units if not life or life > a]
    yield "Serial,Hours,Result", seen, False
    yield "Serial,168h,500h,1000h", [(u, *(result(life, b) for b in READOUTS)) for u, life in units], False
    yield (
        "Serial,Hours,Status,Hours to failure",
        [(u, 1000, result(life, 1000), life or "") for u, life in units],
        False,
    )
    lists = [(failed[i] if i < len(failed) else "", 1000 if i < left else "") for i in range(max(left, len(failed)))]
    yield "Failure times,Suspension times", lists, False
    states = [*((d, a, "F", b) for a, b, _, d in found if d), (left, 1000, "S", 1000)]
    yield "Number in State,Last Inspected,State F or S,State End Time", states, False


def lot_of(chance):
    size, rate = chance.choice([9, 15, 24, 40, 77]), chance.choice([0, 0.02, 0.1, 0.25])
    return Lot([chance.randint(20, 999) if chance.random() < rate else None for _ in range(size)])


@pytest.mark.parametrize("seed", range(12))
def test_every_shape_gives_the_lots_verdict_or_a_refusal(read_file, verdict_of, seed):
    chance = random.Random(seed)
    lot = lot_of(chance)
    truth = verdict_of("time\n" + "\n".join(str(life or "1000+") for life in lot.lives))
    assert (truth == "accept") == lot.passes
    for header, rows, failures_only in shapes(lot):
        names, body = header.split(","), "".join(",".join(map(str, row)) + "\n" for row in rows)
        settings = {"units": len(lot.lives), "test_time": 1000} if failures_only else {}
        assert verdict_of(f"{header}\n{body}", **settings) == truth, header
        for hidden in list(product([False, True], repeat=len(names)))[1:]:
            garbled = [
                "".join(chance.choices("bdgjkqvxz", k=6)) if h else n for n, h in zip(names, hidden, strict=True)
            ]
            said = verdict_of(f"{','.join(garbled)}\n{body}", **settings)
            if said != truth and not said.startswith("lot.csv: "):
                # A summary of too few units is held whatever its unknown column counts, and carries the question.
                assert (header, truth, said) == (SUMMARY, "reject", "inconclusive"), garbled
                assert read_file(f"{','.join(garbled)}\n{body}").questions
