"""The Recordings page, as a user meets it."""

import pytest
from playwright.sync_api import expect

import flier
from flier.archive import pack
from flier.sensing.recordings import read_channels, readings_csv
from tests.sensing.recordings.examples import SAMPLES

_DROP = """([name, text]) => {
    const files = new DataTransfer();
    files.items.add(new File([text], name));
    return files;
}"""


def upload(tab, *files, box="#recordings-drop"):
    tab.page.set_input_files(f"{box} input", files)


def verdict(tab):
    return tab.page.locator("#recordings-results .verdict")


def test_an_uploaded_recording_is_diagnosed_and_its_windows_move(tab):
    page = tab.page
    tab.open("/recordings")
    with page.expect_file_chooser() as chooser:
        page.locator(".drop-zone").press("Enter")
    chooser.value.set_files([SAMPLES / "wide.csv", SAMPLES / "new_england.m"])
    expect(verdict(tab)).to_contain_text("Line 3-18 opened")
    expect(page.locator("#recordings-timing")).to_contain_text("The event is at 5.10 s")
    assert len(tab.buses_with("observed")) == 15
    assert "line:3-18" in tab.lines_with("strength")

    start = page.locator("#recordings-after-from")
    expect(start).not_to_have_value("")
    first_s = float(start.input_value().removesuffix(" s"))
    shade = page.locator("#recordings-angle-plot .shapelayer path").last.bounding_box()
    x, y = shade["x"] + shade["width"] / 2, shade["y"] + shade["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + shade["width"] / 2, y, steps=3)
    page.mouse.up()
    expect(start).not_to_have_value(f"{first_s:g} s")
    assert float(tab.query["after"][0].split(",")[0]) == pytest.approx(first_s + 5, abs=0.5)

    start.fill("2")  # inside the other window
    start.press("Enter")
    expect(page.get_by_text("The windows stay as they were")).to_be_visible()
    expect(start).not_to_have_value("2 s")
    start.fill("20")
    start.press("Enter")
    expect(page.locator("#recordings-timing")).to_contain_text("with 20.0–")
    expect(verdict(tab)).to_contain_text("Line 3-18 opened")


def test_the_table_asks_and_takes_answers(tab):
    page = tab.page
    tab.open("/recordings?case=ieee39&sample=quiet", wait_for_map=False)
    tab.wait_for_query("event", "none")
    tab.wait_for_paint()
    expect(verdict(tab)).to_contain_text("Nothing changed")
    marked = (SAMPLES / "historian.csv").read_bytes().replace(b"STNO", b"<img src=x>")
    file = {"name": "<b>tags.csv", "mimeType": "text/csv", "buffer": marked}
    upload(tab, file, box="#recordings-drop-another")
    expect(page.locator(".questions")).to_contain_text("Which bus is this?")
    expect(page.locator("#recordings-table")).to_contain_text("<img src=x>-PM1")
    expect(page.get_by_label("STNA-PM1").first).to_have_value("3")  # a guess, from its voltage
    for guess in page.locator("#recordings-table input.guess").all()[::-1]:
        guess.evaluate("input => { input.value = ''; }")
    page.get_by_label("Choose the bus for [11]").click()
    page.keyboard.press("Escape")
    page.get_by_label("Choose the bus for [11]").select_option("3")
    for station, bus in {"B": 4, "G": 17, "K": 25, "L": 26}.items():
        page.get_by_label(f"STN{station}-PM1").first.fill(str(bus))
    expect(page.get_by_label("STNA-PA1").first).to_have_value("3")
    page.keyboard.press("Enter")
    expect(verdict(tab)).to_contain_text("Line 2-3 opened")
    expect(page.locator("#recordings-file")).to_contain_text("<b>tags.csv")
    assert tab.buses_with("observed") == [3, 4, 17, 25, 26]

    page.get_by_role("button", name="Review and correct").click()
    expect(page.get_by_label("unit of [11]")).to_have_value("V-LN")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save table").click()
    saved = read_channels(download.value.path().read_bytes(), "saved.csv")
    assert saved["[13] STNB-PM1:V"].bus == 4


def test_a_zip_of_pmus_with_currents_is_dropped_with_its_network(tab):
    page = tab.page
    rows = [line.split(",") for line in (SAMPLES / "currents.csv").read_text().splitlines()]
    files = []
    for bus in ("4", "16", "26"):
        own = [k for k, name in enumerate(rows[0]) if not k or name[3:].split("-")[0] == bus]
        text = "\n".join(",".join(row[k] for k in own) for row in rows)
        files.append((f"{bus}.csv", text.replace("_4-5", " Bay 2").encode()))
    sent = {"pmus.zip": pack(files), "grid.m": (SAMPLES / "new_england.m").read_bytes()}
    tab.open("/recordings")
    upload(tab, *({"name": name, "mimeType": "", "buffer": data} for name, data in sent.items()))
    expect(verdict(tab)).to_contain_text("Line 13-14 opened")
    expect(page.locator("#recordings-notes")).to_contain_text("11 currents")
    expect(page.locator("#recordings-flow-plot")).to_contain_text("Change in flow, MW")

    page.get_by_role("button", name="Review and correct").click()
    page.get_by_label("Choose the far end for im Bay 2").focus()
    page.get_by_label("Choose the far end for im Bay 2").select_option("5")
    page.get_by_role("button", name="Apply and diagnose").click()
    expect(page.locator("#recordings-notes")).to_contain_text("12 currents")


def test_a_bad_file_is_explained_and_a_dropped_scenario_reads_back(tab):
    page, grid = tab.page, flier.load("ieee57")
    tab.open("/recordings?case=ieee57")
    upload(tab, {"name": "bad.csv", "mimeType": "text/csv", "buffer": b"time,vm_3,va_3\n"})
    expect(page.locator("#recordings-welcome .problem")).to_contain_text("no readings")
    text = readings_csv(flier.simulate(grid, "split:13:2-4", [4, 13, 34]), grid)
    files = page.evaluate_handle(_DROP, ["readings.csv", text])
    page.dispatch_event("#recordings-welcome h3", "drop", {"dataTransfer": files})
    expect(verdict(tab)).to_contain_text("Bus 13 split")
    expect(page.locator("#recordings-traces")).to_be_hidden()
    assert tab.buses_with("pmu") == [4, 13, 34]
