// Learn: arrow keys between steps, and keeping the reader's place when the lesson is redrawn.
window.flier = window.flier || {};

(() => {
  const TURNS = { ArrowRight: 1, ArrowLeft: -1 };
  const CLICKER_TURNS = { ...TURNS, PageDown: 1, PageUp: -1 };
  const find = (selector) => document.querySelector(`.learn-step ${selector}`);
  let shown = {}; // the step on the screen, how far it is scrolled, and its feedback
  let focused = null;

  // The address may be ahead of the panel, so quick presses count from the address.
  function turn(by, query) {
    const bars = [...document.querySelectorAll(".learn-bars a")];
    const here = query.get("step") === "end" ? bars.length - 1 : (query.get("step") ?? 1) - 1;
    const link = here + by === bars.length ? find("[data-focus=next]") : bars[here + by];
    if (link) flier.address.edit([["go", link.href], ["put", "present", query.get("present")]]);
  }

  function pressed(event) {
    if (!flier.address.shows("learn") || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.matches("input")) return;
    const query = new URLSearchParams(flier.address.query());
    const layer = ["glossary", "present"].find((key) => query.has(key));
    if (event.key === "Escape" && layer) return flier.address.edit([["put", layer, null]]);
    const by = (layer ? CLICKER_TURNS : TURNS)[event.key];
    const panning = !layer && event.target.id === "map-frame";
    const ready = document.querySelector(".learn-step")?.dataset.lesson === query.get("lesson");
    if (!by || !ready || panning || layer === "glossary") return;
    event.preventDefault();
    event.stopPropagation();
    turn(by, query);
  }

  function dress() {
    const mode = document.querySelector(".learn-step.presenting") ? "presenting" : "reading";
    if (document.getElementById("learn-guide")) document.body.dataset.learn = mode;
    else delete document.body.dataset.learn;
  }
  const leaving = new MutationObserver(dress);

  function settle() {
    dress();
    leaving.observe(document.getElementById("area-left"), { childList: true });
    const scroller = find(".learn-scroll");
    if (!scroller) return void (shown = {});
    const { lesson, place } = scroller.parentElement.dataset;
    const same = shown.step === `${lesson} ${place}`;
    const notes = [...scroller.querySelectorAll(".learn-feedback")];
    const fresh = notes.findLast((note) => !same || !shown.notes.includes(note.textContent));
    scroller.scrollTop = same ? shown.scroll : 0;
    if (!same) document.getElementById("map-fit").click();
    if (!same) window.scrollTo(0, 0); // on a phone, where the map is above the words
    fresh?.scrollIntoView({ block: "nearest" });
    const news = fresh ?? (same ? null : scroller.querySelector("h2"));
    if (news) document.getElementById("learn-said").textContent = news.textContent;
    shown = { step: `${lesson} ${place}`, scroll: scroller.scrollTop, notes: notes.map((note) => note.textContent) };
    if (focused === null || document.activeElement !== document.body) return;
    const controls = [...document.querySelectorAll("#learn-guide [data-focus], #learn-side button")];
    (controls.find((control) => nameOf(control) === focused) ?? scroller).focus({ preventScroll: true });
  }

  const nameOf = (control) => control.dataset.focus ?? control.dataset.event ?? control.dataset.breaker ?? "";

  document.addEventListener("keydown", pressed, true);
  document.addEventListener("scroll", ({ target }) => {
    if (target.matches?.(".learn-scroll")) shown.scroll = target.scrollTop;
  }, true);
  document.addEventListener("focusin", ({ target }) => {
    const byKeyboard = target.matches(":focus-visible") && target.closest("#learn-guide, #learn-side, #learn-body");
    focused = byKeyboard ? nameOf(target) : null;
  });
  document.addEventListener("pointerdown", () => (focused = null));

  flier.learn = { redrawn: () => void requestAnimationFrame(() => setTimeout(settle)) };
})();
