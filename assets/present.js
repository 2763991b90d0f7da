// Presentation mode: `present=on` in Explore or a lesson, and a class's projector. See present.css.
window.flier = window.flier || {};

(() => {
  const on = () => "presenting" in document.body.dataset;

  function follow(query) {
    const { shows } = flier.address;
    const asked = query.get("present") === "on" && (shows("explore") || (shows("learn") && query.has("lesson")));
    document.body.toggleAttribute("data-presenting", asked || (shows("classes") && query.has("projector")));
  }

  const toggle = () => flier.address.edit([["put", "present", on() ? null : "on"]]);
  /** How much larger the map's pins and figures are drawn. */
  const scale = () => (on() ? Math.max(1, innerWidth / 1000) : 1);

  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape" && on() && flier.address.shows("explore") && !target.matches("input")) toggle();
  });
  flier.present = { follow, toggle, scale };
})();
