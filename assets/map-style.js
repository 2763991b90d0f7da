// How the map looks. Styles depend on `data` fields, the theme's CSS variables and the zoom.
window.flier = window.flier || {};

(() => {
  const BUS_PX = 30;
  const FAR_UNIT = 4; // from here on a bus is a dot, with no room for its number

  function colours() {
    const style = getComputedStyle(document.documentElement);
    const names = ["map", "panel", "ink", "muted", "wire", "thread", "bus", "accent", "observed", "truth", "warn", "font"];
    return Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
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

  const fontPx = (bus) => [16, 16, 16, 13.5, 10.5][String(bus.data("bus")).length] ?? 8;

  /** At least a screen pixel, in the map's own units. It moves in steps, since each restyles all. */
  const unitAt = (zoom) => Math.max(1, 2 ** (Math.ceil(-2 * Math.log2(zoom)) / 2));

  function stylesheet({ large, backbone }, unit) {
    const [c, { along, inkOn, on }] = [colours(), flier.mapColours];
    const far = unit >= FAR_UNIT;
    const least = (size, onScreen) => Math.max(size, onScreen * unit);
    const grown = least(1, 0.45); // marks keep their size when a grid is seen whole
    const wire = far && !backbone ? c.thread : c.wire;
    const wirePx = least(2, large ? 1 : 1.15);
    const busPx = least(BUS_PX, large ? 3 : 6);
    const markedPx = least(BUS_PX + 2, large ? 5 : 9);
    const square = (side) => ({ width: side, height: side });
    const levelColour = (element) => along([c.wire, c.ink], element.data("level") * 0.65);
    const [shade, tint, colour] = ["shade", "tint", "colour"].map((field) => (element) => on(c.map, element.data(field)));
    const shaded = { "background-color": shade, color: (bus) => inkOn(shade(bus)) };
    const near = {
      node: {
        "background-color": c.bus, "border-width": least(1.5, 0.8), label: "data(bus)", color: c.ink,
        "font-family": c.font, "font-size": fontPx, "font-weight": 500, "text-valign": "center",
      },
      ...Object.fromEntries(["g", "l", "gl"].map((kind) => [`node[glyph = "${kind}"]`, {
        "background-image": glyph(kind, c), "background-width": 55, "background-height": 55,
        "background-clip": "none", "background-image-containment": "over", "bounds-expansion": 10,
      }])),
      "node[?main]": { "border-color": c.muted },
      "node[?observed]": { "background-color": c.observed, "border-color": c.accent },
      "node[?levelled]": { "border-color": levelColour, "border-width": (bus) => 1.5 + 1.5 * bus.data("level") },
    };
    const distant = {
      node: { "background-color": wire, "border-width": 0 },
      "node[?main]": { "background-color": c.muted, ...square(least(BUS_PX, 4)) },
      "node[?observed]": { "background-color": along([c.observed, c.accent], 0.6) },
      "node[?levelled]": { "background-color": levelColour },
    };
    const rules = {
      core: { "active-bg-opacity": 0 },
      "node, edge": { "overlay-opacity": 0 },
      "node[bus]": { ...square(busPx), "border-color": wire },
      ...(far ? distant : near),
      "node[?internal]": { ...square(least(8, 3)), label: "", "background-color": wire },
      "node[?shade]": shaded,
      ...(!far && { "node[?soft]": { "background-opacity": 0.4, color: c.ink } }),
      ...(far && { "node[bus][?shade]": { "border-width": (large ? 0.4 : 0.7) * unit } }),
      "node[?pmu]": {
        shape: "round-rectangle", ...square(markedPx), "background-color": "#2563eb", "background-opacity": 1,
        "border-color": c.accent, color: "#fff", "font-weight": 700, "z-index": 1,
      },
      "node[?crowded]": square(busPx),
      "node[?framed][?shade]": { ...shaded, "border-width": least(3, 1) },
      "node[?off], node[?dark]": {
        "background-color": c.muted, "border-color": c.ink, "border-style": "dashed", color: c.map,
      },
      ...(far && { "node[?dark]": { "background-color": c.map, "border-style": "solid", "border-width": unit } }),
      "node[?halo]": {
        "underlay-color": colour, "underlay-shape": "ellipse",
        "underlay-padding": (bus) => (4 + 11 * bus.data("halo")) * grown,
        "underlay-opacity": (bus) => 0.4 + 0.3 * bus.data("halo"),
      },
      "node[?ringed]": {
        "underlay-color": "#12a383", "underlay-shape": "ellipse", "underlay-opacity": 0.45, "underlay-padding": 9 * grown,
      },
      "node[?picked]": { "border-color": c.ink, "border-width": least(3.5, 1.5) },
      edge: { width: wirePx, "line-color": wire, "curve-style": "bezier", "control-point-step-size": least(30, 4) },
      ...(far && backbone && { "edge[!main]": { "line-color": along([c.map, c.wire], 0.75) } }),
      "edge[?main]": { width: least(3.5, 1.4), "line-color": c.thread, "z-index": 1 },
      "edge[?levelled]": { "line-color": levelColour, width: (line) => wirePx * (1 + (far ? 0.7 : 1) * line.data("level")) },
      "edge[?flow]": { width: (line) => least(1.2, 1) * (1 + (far ? 1.5 : 2.7) * Math.abs(line.data("flow"))) },
      "edge[?tint]": { "line-color": tint, "z-index": 2 },
      "edge[?tint][!flow]": { width: least(4, large ? 1.2 : 2) },
      "edge[?tint][?flow]": { width: (line) => least(2.6, 1.7) + 3 * Math.abs(line.data("flow")) * grown },
      "edge[?strength]": {
        "line-color": colour, "z-index": 3, width: (line) => wirePx + (0.8 + 7 * line.data("strength")) * grown,
      },
      "edge[?soft]": { width: (line) => wirePx + (0.5 + 2.5 * line.data("strength")) * grown },
      "edge[?faint]": { width: (line) => wirePx + line.data("strength"), "z-index": 2 },
      "edge[?off], edge[?opened]": { "line-style": "dashed", "line-dash-pattern": [11 * grown, 4 * grown] },
      "edge[?opened][!strength][!tint]": { "line-color": c.muted },
      "[?glow]": { "underlay-color": "#ef8f1f", "underlay-opacity": 0.35, "underlay-padding": 8 * grown },
      "node[?glow]": { "underlay-shape": "ellipse", "underlay-opacity": 0.6 },
      "edge[?picked]": { "underlay-color": c.ink, "underlay-opacity": 0.2, "underlay-padding": 11 * grown },
    };
    return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
  }

  flier.mapStyle = { stylesheet, colours, unitAt, BUS_PX, FAR_UNIT };
})();
