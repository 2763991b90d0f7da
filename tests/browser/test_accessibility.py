"""axe-core finds nothing serious on any page, and the pages share one network and placement."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

START = "/?case=ieee14&pmus=2,9&event=split:4:2-3&noise=gaussian:0.0017"
SHOWN_WHEN_READY = {
    "explore": ".ranking",
    "placement": ".placement-findings .verdict",
    "studies": ".studies button",
    "recordings": "#recordings-welcome button",
    "training": ".drill-sheet button",
    "classes": ".drill-sheet button",
    "learn": "#area-body a",
}


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_every_page_is_accessible(new_tab, scheme):
    tab, findings = new_tab(scheme=scheme), []
    tab.open(START)
    for name, ready in SHOWN_WHEN_READY.items():
        tab.page.locator(f"#nav-{name}").press("Enter")
        expect(tab.page.locator(ready).first).to_be_visible()
        assert (tab.query["case"], tab.query["pmus"]) == (["ieee14"], ["2,9"])
        findings += [
            (name, violation["id"], [node["target"] for node in violation["nodes"]])
            for violation in Axe().run(tab.page).response["violations"]
            if violation["impact"] in ("serious", "critical")
        ]
    assert findings == [], findings
