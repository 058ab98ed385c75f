from support import lot_text, lotgate

from lotgate.reports.overview import render_overview

HOSTILE = "<img src=x onerror=alert(1)></script>"


def shown(page, table):
    return [row.split()[:3] for row in page.locator(f"#{table} tbody tr:visible").all_inner_texts()]


def test_the_overview_of_a_real_run(page, tmp_path):
    inbox = tmp_path / "inbox"
    for product, failures in {"fan": [0, 3, 0, 3], "pump": [3, 3, 0, 0, 0, 0]}.items():
        (inbox / product).mkdir(parents=True)
        for number, failed in enumerate(failures):
            (inbox / product / f"L{number}.csv").write_text(lot_text(30, failed))
    (inbox / "odd.csv").write_text(f"lot,time,status\n{HOSTILE} #1,1000,S\n")
    (inbox / "bad.csv").write_text("nothing")
    (inbox / "lotgate.toml").write_text('life = 1000\ncriterion = "B10"\nfamily = "exponential"\nreport = "html"\n')
    lotgate("batch", inbox, "--out", tmp_path / "out", "--settle", 0, "--jobs", 1, "--bootstrap", 0)

    page.goto((tmp_path / "out" / "index.html").as_uri())
    assert [row[0] for row in shown(page, "attention")] == ["reject"] * 4 + ["inconclusive", "refused"]
    assert page.locator(".banner").all_inner_texts() == ["fan: 2 of its last 4 lots were rejected."]
    assert [chart.locator("g").count() for chart in page.locator("svg").all()] == [4, 1, 6]
    page.fill("#filter", "pump reject")
    assert shown(page, "lots") == [["reject", "pump", "L1"], ["reject", "pump", "L0"]]
    page.fill("#filter", "onerror")
    page.locator("#lots tr:visible a", has_text="HTML").click()
    assert f"{HOSTILE} #1" in page.inner_text("main")
    assert page.mishaps == []


def test_ten_thousand_lots_are_shown_a_page_at_a_time(page, tmp_path):
    seen = {"units": 30, "failures": 0, "undetermined": 0, "fraction_failed": 0.0, "fraction_allowed": 0.0}
    record = {"product": "fan", "verdict": "accept", "time": "2026-01-02T03:04:05Z", "revision": 1, "current": True}
    record |= {"observed": seen, "plan": {"n": 29, "c": 0}, "warnings": [], "rejected_before": False}
    records = (
        record | {"lot": f"L{n:05d}", "reports_folder": f"r/{n}", "reports": {"a.pdf": ""}} for n in range(10_000)
    )
    (tmp_path / "index.html").write_bytes(render_overview(records, []))
    page.goto((tmp_path / "index.html").as_uri())
    assert page.inner_text("#lots-count") == "Showing 50 of 10000."
    page.click("#lots-more")
    assert page.inner_text("#lots-count") == "Showing 200 of 10000."
    page.fill("#filter", "l09999")
    assert shown(page, "lots") == [["accept", "fan", "L09999"]]
