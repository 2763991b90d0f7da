// How the map looks. Styles depend on `data` fields alone, and on the theme's CSS variables.
window.flier = window.flier || {};

(() => {
  const SCORE_SCALE = ["#e9b949", "#ee7a35", "#d6246e"];
  const BUS_PX = 30;

  function colours() {
    const style = getComputedStyle(document.documentElement);
    const names = ["map", "panel", "ink", "muted", "wire", "thread", "bus", "accent", "observed", "truth", "warn", "font"];
    return Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
  }

  const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

  function scoreColour(share) {
    const along = Math.min(Math.max(share, 0), 0.999) * (SCORE_SCALE.length - 1);
    const [from, to] = SCORE_SCALE.slice(Math.floor(along)).map(channels);
    return `rgb(${from.map((value, i) => Math.round(value + (to[i] - value) * (along % 1)))})`;
  }

  function inkOn(hex) {
    const [r, g, b] = channels(hex);
    return 0.299 * r + 0.587 * g + 0.114 * b > 150 ? "#141922" : "#ffffff";
  }

  // A generator is a circled wave at the bus's shoulder; a load is an arrow beneath it.
  function glyph(kind, c) {
    const wave = `<circle cx="36" cy="12" r="5.6" fill="${c.bus}" stroke="${c.muted}" stroke-width="1.1"/>
      <path d="M32.8 12q1.6-4 3.2 0t3.2 0" fill="none" stroke="${c.ink}" stroke-width="1.1"/>`;
    const arrow = `<path d="M20 38h8l-4 5.5z" fill="${c.muted}"/>`;
    const parts = (kind.includes("g") ? wave : "") + (kind.includes("l") ? arrow : "");
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="192" height="192" viewBox="0 0 48 48">${parts}</svg>`;
    return "data:image/svg+xml," + encodeURIComponent(svg);
  }

  // `boost` keeps marked elements visible when a large grid is seen whole.
  const boost = (element) => element.data("boost") || 1;
  const pmuPx = (bus) => Math.max(BUS_PX + 2, 9 * boost(bus));
  const fontPx = (bus) => [16, 16, 16, 13.5, 10.5][String(bus.data("bus")).length] ?? 8;

  function stylesheet(large) {
    const c = colours();
    const wirePx = large ? 4 : 2;
    const wire = large ? c.thread : c.wire;
    const rules = {
      core: { "active-bg-opacity": 0 },
      node: {
        width: BUS_PX, height: BUS_PX, "background-color": c.bus, "border-width": large ? 3 : 1.5, "border-color": wire,
        label: "data(bus)", color: c.ink, "font-family": c.font, "font-size": fontPx, "font-weight": 500,
        "text-valign": "center", "min-zoomed-font-size": large ? 8 : 0, "overlay-opacity": 0,
      },
      ...Object.fromEntries(["g", "l", "gl"].map((kind) => [`node[glyph = "${kind}"]`, {
        "background-image": glyph(kind, c), "background-width": 55, "background-height": 55,
        "background-clip": "none", "background-image-containment": "over", "bounds-expansion": 10,
      }])),
      "node[?internal]": { width: 8, height: 8, label: "", "background-color": c.wire },
      "node[?observed]": { "background-color": c.observed, "border-color": c.accent },
      "node[?shade]": { "background-color": "data(shade)", color: (bus) => inkOn(bus.data("shade")) },
      "node[?soft]": { "background-opacity": 0.4, color: c.ink },
      "node[?pmu]": {
        shape: "round-rectangle", width: pmuPx, height: pmuPx, "background-color": "#2563eb", "background-opacity": 1,
        "border-color": c.accent, color: "#fff", "font-weight": 700,
      },
      "node[?framed][?shade]": {
        "background-color": "data(shade)", color: (bus) => inkOn(bus.data("shade")), "border-width": 3,
      },
      "node[?off], node[?dark]": {
        "background-color": c.muted, "border-color": c.ink, "border-style": "dashed", color: c.map,
      },
      "node[?dark]": { width: pmuPx, height: pmuPx },
      "node[?halo]": {
        "underlay-color": (bus) => scoreColour(bus.data("halo")), "underlay-shape": "ellipse",
        "underlay-padding": (bus) => (4 + 11 * bus.data("halo")) * boost(bus),
        "underlay-opacity": (bus) => 0.4 + 0.3 * bus.data("halo"),
      },
      "node[?ringed]": {
        "underlay-color": "#12a383", "underlay-shape": "ellipse", "underlay-opacity": 0.45,
        "underlay-padding": (bus) => 9 * boost(bus),
      },
      "node[?picked]": { "border-color": c.ink, "border-width": (bus) => 3.5 * Math.sqrt(boost(bus)) },
      edge: {
        width: wirePx, "line-color": wire, "curve-style": "bezier", "control-point-step-size": 30,
        "overlay-opacity": 0, "arrow-scale": 0.01, // room kept for arrows would bend short, thick parallels
      },
      "edge[?flow]": {
        width: (line) => 1.2 + 3.3 * Math.abs(line.data("flow")), "arrow-scale": 0.9,
        "mid-target-arrow-color": c.muted, "mid-source-arrow-color": c.muted,
      },
      "edge[flow > 0]": { "mid-target-arrow-shape": "chevron" },
      "edge[flow < 0]": { "mid-source-arrow-shape": "chevron" },
      "edge[?tint]": { "line-color": "data(tint)", width: (line) => 4 * Math.sqrt(boost(line)) },
      "edge[?strength]": {
        "line-color": (line) => scoreColour(line.data("strength")),
        width: (line) => (wirePx + 0.8 + 7 * line.data("strength")) * boost(line),
      },
      "edge[?soft]": { width: (line) => (wirePx + 0.8 + 3.5 * line.data("strength")) * boost(line) },
      "edge[?faint]": { width: (line) => wirePx + line.data("strength"), "line-opacity": large ? 0.8 : 0.55 },
      "edge[?off], edge[?opened]": {
        "line-style": "dashed", "line-dash-pattern": (line) => [11 * boost(line), 4 * boost(line)],
      },
      "edge[?picked]": {
        "underlay-color": c.ink, "underlay-opacity": 0.2, "underlay-padding": (line) => 11 * boost(line),
      },
    };
    return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
  }

  flier.mapStyle = { stylesheet, colours, SCORE_SCALE, BUS_PX };
})();
