// The control room asks for news a second after the last came, so a slow answer is never overtaken.
window.flier = window.flier || {};

(() => {
  const [EVERY_MS, LOST_MS] = [1000, 45000];
  let [timer, askedAt, framed, opened] = [null, 0, "", ""];
  let [asking, hurried] = [false, false];

  function ask() {
    clearTimeout(timer);
    if (!flier.address.shows("shift") || !document.getElementById("shift-clock")) return;
    [askedAt, asking, hurried] = [Date.now(), true, false];
    window.dash_clientside.set_props("shift-tick", { data: askedAt });
    timer = setTimeout(ask, LOST_MS);
  }

  /** After an action: ask now, or as soon as the last question has its answer. */
  function hurry(acted) {
    hurried = Boolean(acted);
    if (hurried && !asking) setTimeout(ask);
  }

  /** Zoom to the trainee's area, once the map has drawn it. */
  function frame(token) {
    const area = document.getElementById("area-map");
    const ready = () => framed !== token || (!area.classList.contains("loading") && window.cy.nodes("[?observed]").length);
    flier.whenPresent(ready, () => framed === token && setTimeout(() => document.getElementById("map-focus").click(), 100));
  }

  function heard(shown) {
    clearTimeout(timer);
    asking = false;
    if (shown?.running) timer = setTimeout(ask, hurried ? 0 : Math.max(200, askedAt + EVERY_MS - Date.now()));
    if ((shown?.shift ?? "") !== framed && (framed = shown?.shift ?? "")) frame(framed);
    // A debrief opens at the first thing that happened.
    const debrief = shown?.shift && !shown.running ? shown.shift : "";
    if (debrief && debrief !== opened && !new URLSearchParams(flier.address.query()).has("at")) {
      flier.address.edit([["put", "at", shown.telling_s], ["inPlace"]]);
    }
    opened = debrief;
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-do]");
    if (button) {
      const number = button.parentElement.querySelector("input").value || "0";
      flier.address.tap({ do: button.dataset.do, text: button.dataset.text.replace("{}", number) });
    }
  });

  /** A study may land below the fold. */
  const reveal = () => void setTimeout(() => document.getElementById("shift-study")?.scrollIntoView({ block: "nearest" }), 50);

  flier.shift = { heard, hurry, reveal };
})();
