"""Click to painted map in Chromium: Explore against a bare Dash page with the same graph.

    python -m benchmarks.browser [--clicks 15] [--press-ms 80] [--model paper|field] [CASE ...]

The bare page does no power flow and has no panels: its one callback answers a click by marking
the element in `elements`. Both pages are timed alike, from the mouse button's release to the
first frame drawn after the change, and in turns, so that a busy machine slows both.
Explore starts its work when the button goes down. With --press-ms 0 it gains nothing by that.
"""

import argparse
import random
import statistics
import sys
import tempfile
from contextlib import ExitStack
from itertools import islice, product

from playwright.sync_api import sync_playwright

from flier.grid.models import MODELS
from tests.browser.driver import Tab, launch_chromium, running_server

MOST_TIMES_BARE = {"ieee118": 2, "polish2383": 1.3}
PLACEMENTS = {"ieee118": "sparse", "polish2383": "paper"}
NOISE = "gaussian:0.0017"
PRESS_MS = 80  # as long as a finger takes
_SETTLE_MS = 1200  # the panels and plots of one click finish before the next

_BARE_PAGE = """
import logging
import dash, dash_cytoscape
from werkzeug.serving import make_server
from flier.grid.cases import bundled
from flier.web.map.elements import map_network

plain = ("id", "source", "target", "bus")
elements = [
    element | {{"data": {{k: v for k, v in element["data"].items() if k in plain}}}}
    for element in map_network(bundled("{case}"))["elements"]
]
app = dash.Dash("bare")
app.layout = dash_cytoscape.Cytoscape(
    id="map", elements=elements, layout={{"name": "preset"}}, autoRefreshLayout=False,
    style={{"width": "766px", "height": "492px"}},
    stylesheet=[
        {{"selector": "node", "style": {{"label": "data(bus)", "width": 26, "height": 26}}}},
        {{"selector": "[?marked]", "style": {{"background-color": "red", "line-color": "red"}}}},
    ],
)

@app.callback(
    dash.Output("map", "elements"), dash.Input("map", "tapNodeData"),
    dash.Input("map", "tapEdgeData"), prevent_initial_call=True,
)
def mark(*_):
    tapped = dash.ctx.triggered[0]["value"]["id"]
    return [e | {{"data": e["data"] | {{"marked": e["data"]["id"] == tapped}}}} for e in elements]

logging.getLogger("werkzeug").setLevel(logging.WARNING)
server = make_server("127.0.0.1", 0, app.server, threaded=True)
print(f"http://127.0.0.1:{{server.port}}", flush=True)
server.serve_forever()
"""

_START_CLOCK = """(fields) => {
    window.elapsed = new Promise((done, fail) => {
        let start, target, field, before;
        cy.one("tap", (tap) => {
            target = tap.target;
            if (target === cy) return done(null);
            field = fields[+target.isNode()];
            before = !!target.data(field);
        });
        const release = () => (start = performance.now());
        addEventListener("mouseup", release, { once: true, capture: true });
        const drawn = () => {
            if (!field || !!target.data(field) === before) return;
            cy.off("render", drawn);
            setTimeout(() => done([target.isNode(), performance.now() - start]));
        };
        cy.on("render", drawn);
        setTimeout(() => fail(new Error('The click was never painted.')), 30000);
    });
}"""
_UNTIL_IDLE = """async () => {
    for (let quiet = 0; quiet < 5; ) {
        await new Promise(requestIdleCallback);
        quiet = document.querySelector("[data-dash-is-loading]") ? 0 : quiet + 1;
    }
}"""
# Elements whose middle no other element covers, so that a click there finds them.
_CLEAR_TARGETS = """() => {
    const clear = (element) => {
        const { x, y } = element.isNode() ? element.position() : element.midpoint();
        const near = cy.renderer().findNearestElements(x, y, true, false);
        return near[0]?.same(element);
    };
    const some = (all) => all.filter((_, i) => i % Math.ceil(all.length / 150) === 0).filter(clear);
    return [cy.nodes("[!pmu]"), cy.edges()].map((all) => some(all).map((element) => element.id()));
}"""


def click_ms(
    tab: Tab, element: str, fields: tuple[str, str], press_ms: float = PRESS_MS
) -> float | None:
    """None if the click fell on a neighbour of another kind, as it may on a crowded map."""
    tab.page.bring_to_front()
    tab.page.mouse.move(*tab.point(element))
    tab.page.wait_for_timeout(100)
    tab.page.evaluate(_START_CLOCK, fields)
    tab.page.mouse.down()
    tab.page.wait_for_timeout(press_ms)
    tab.page.mouse.up()
    found = tab.page.evaluate("window.elapsed")
    tab.page.wait_for_timeout(_SETTLE_MS)
    tab.page.evaluate(_UNTIL_IDLE)
    return found[1] if found and found[0] == element.startswith("bus") else None


def compare(
    explore: Tab, bare: Tab, case: str, model: str, clicks: int, press_ms: float
) -> dict[str, tuple[float, float]]:
    """Median milliseconds on Explore and on the bare page, for each kind of click."""
    explore.open(f"/?case={case}&pmus={PLACEMENTS[case]}&noise={NOISE}&model={model}")
    bare.open(wait_for_map=False)
    bare.page.wait_for_function("window.cy?.nodes().length")
    bare.page.wait_for_timeout(2 * _SETTLE_MS)
    targets = [tab.page.evaluate(_CLEAR_TARGETS) for tab in (explore, bare)]
    buses, lines = (sorted(set(ours) & set(theirs)) for ours, theirs in zip(*targets, strict=True))
    medians = {}
    for action, pool in (("open a line", lines), ("place a PMU", buses)):
        pairs = (
            (
                click_ms(explore, each, ("opened", "pmu"), press_ms),
                click_ms(bare, each, ("marked", "marked"), press_ms),
            )
            for each in random.Random(0).sample(pool, len(pool))
        )
        timed = islice(filter(all, pairs), 1, clicks + 1)  # the first warms both pages up
        ours, theirs = map(statistics.median, zip(*timed, strict=True))
        medians[action] = ours, theirs
    return medians


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=" or ".join(PLACEMENTS))
    parser.add_argument("--clicks", type=int, default=15)
    parser.add_argument("--press-ms", type=float, default=PRESS_MS)
    parser.add_argument("--model", choices=MODELS, action="append", help="both by default")
    args = parser.parse_args()
    print(f"{'Network':<12}{'Model':<7}{'Click':<14}{'Explore':>10}{'Bare':>10}{'Ratio':>8}")
    met = True
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        url = stack.enter_context(running_server(folder))
        browser = launch_chromium(stack.enter_context(sync_playwright()))
        for case, model in product(args.cases or PLACEMENTS, args.model or MODELS):
            with running_server(folder, _BARE_PAGE.format(case=case)) as bare_url:
                tabs = Tab(browser, url), Tab(browser, bare_url)
                medians = compare(*tabs, case, model, args.clicks, args.press_ms)
                for action, (ours, bare) in medians.items():
                    met &= ours <= MOST_TIMES_BARE[case] * bare
                    times = f"{ours:>7.0f} ms{bare:>7.0f} ms{ours / bare:>8.2f}"
                    print(f"{case:<12}{model:<7}{action:<14}{times}", flush=True)
                for tab in tabs:
                    tab.close()
    limits = " and ".join(f"{times} on {case}" for case, times in MOST_TIMES_BARE.items())
    print(f"Target: a ratio of at most {limits}. {'Met' if met else 'Missed'}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
