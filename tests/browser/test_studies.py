import csv
from pathlib import Path

from playwright.sync_api import expect

SMALL = (
    "/studies?case=ieee14&pmus=4&methods=flier&losses=l2&noises=gaussian&sigma=0.01"
    "&trials=2&curve=off&random=0"
)


def test_a_study_runs_and_a_miss_opens_exactly_that_trial(tab):
    page = tab.page
    tab.open(SMALL, wait_for_map=False)
    expect(page.locator("#studies-plan")).to_have_text("1 setup × 19 events × 2 trials")
    expect(page.locator("#studies-sigma")).to_have_value("1")  # in percent
    page.fill("#studies-sigma", "1.1")
    tab.wait_for_query("sigma", "0.011")
    page.get_by_text("Huber", exact=True).click()
    expect(page.locator("#studies-plan")).to_contain_text("2 setups")
    page.get_by_role("button", name="Run study").click()
    # A job gives way to everything else, so on a busy machine it may be slow.
    page.locator("#studies-table tr", has_text="Huber").click(timeout=240_000)
    expect(page.locator("#studies-focus")).to_contain_text("Huber")
    expect(page.locator("#studies-table")).to_contain_text("0.63°, 1.1% (Gaussian 0.011)")

    with page.expect_download() as download:
        page.get_by_role("button", name="Trials").click()
    rows = list(csv.DictReader(Path(download.value.path()).read_text("utf-8-sig").splitlines()))
    assert len(rows) == 2 * 19 * 2

    def opened_trial():
        tab.wait_for_query("job", None)
        query = {key: values[0] for key, values in tab.query.items()}
        [row] = [r for r in rows if all(r[key] == query[key] for key in ("event", "seed", "loss"))]
        assert query["loss"].startswith("huber")
        best = page.locator(".ranking .candidate .score:not(:empty)").first
        expect(best).to_contain_text(f"{float(row['best_score']):#.3g}")
        return row

    miss = page.locator(".studies-misses a").first
    label = miss.locator("strong").inner_text()
    miss.click()
    row = opened_trial()
    assert (row["label"], int(row["rank"]) > 1) == (label, True)

    page.go_back()
    point = page.locator("#studies-scores-plot .scatterlayer .trace").last.locator(".point").first
    point.click(force=True)
    assert int(opened_trial()["rank"]) > 1


def test_a_study_outlives_a_reload_and_can_be_cancelled(tab):
    page = tab.page
    tab.open("/studies?case=ieee118&pmus=sparse&trials=100", wait_for_map=False)
    run = page.get_by_role("button", name="Run study")
    expect(page.locator("#studies-plan")).to_contain_text("a study here may have 100,000")
    expect(run).to_be_disabled()
    page.get_by_placeholder("Compare with…").fill("9, 12")
    page.keyboard.press("Enter")
    page.get_by_role("textbox", name="Trials").fill("20")
    expect(page.locator("#studies-plan")).to_have_text("24 setups × 177 events × 20 trials")
    run.click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.reload()
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(run).to_be_disabled()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("alert").filter(has_text="Cancelled")).to_be_visible()
    expect(run).to_be_enabled()
    assert (tab.query["trials"], tab.query["versus"]) == (["20"], ["9, 12"])
