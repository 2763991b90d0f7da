// The one map. It fetches a network when the paint names another, and otherwise changes only
// the `data` fields that differ, so pan, zoom and dragged buses survive every result.
window.flier = window.flier || {};

(() => {
  const CROWD = 500; // of PMUs, too many to draw larger than other buses
  const NAMES_ZOOM = 0.9; // whoever zooms in this far sees the buses' names
  const TOOLS_PX = 44; // kept clear for the zoom buttons
  const PHONE_PX = 620;
  const FINGER_ZOOM = 0.7; // from here on a finger can tell a bus from its lines
  const narrow = () => innerWidth <= PHONE_PX;
  const byId = (id) => document.getElementById(id);
  const send = (id, data) => window.dash_clientside.set_props(id, { data });
  let cy, colours, settle;
  let network = { key: null, presets: {} };
  let requested = null;
  let branches = [];
  let adorned = []; // the branches with a symbol or an arrow
  let unit = 1; // see mapStyle.unitAt
  let wanted = null; // the latest paint
  let shown = {}; // the paint on the screen
  let marks = new Map(); // element -> the data fields that paint has set
  let untouched = true; // the user has not panned or zoomed since the last fit

  const bus = (number) => cy.getElementById(`bus-${network.aliases?.[number] ?? number}`); // a node shows on its bus
  const branch = (position) => branches[position] ?? cy.collection();
  const schematics = new Set(); // the cases that are wanted without their geography
  const wish = (paint) => [paint.case, paint.given, paint.model, schematics.has(paint.case) ? "schematic" : ""];
  const keyOf = (paint) => JSON.stringify(wish(paint));

  function marksOf(paint) {
    const next = new Map();
    const mark = (element, fields) => element.length && next.set(element[0], Object.assign(next.get(element[0]) ?? {}, fields));
    const flags = (list, find, field) => list?.forEach((at) => mark(find(at), { [field]: true }));
    const values = (table, find, fields) => Object.entries(table ?? {}).forEach(([at, value]) => mark(find(at), fields(value)));
    const colour = (share) => flier.mapColours.along(paint.scale, share);
    flags(paint.observed, bus, "observed");
    flags(paint.pmus, bus, "pmu");
    if (paint.pmus?.length >= CROWD) flags(paint.pmus, bus, "crowded");
    if (paint.shade_pmus) flags(paint.pmus, bus, "framed");
    flags(paint.dark, (number) => cy.getElementById(`bus-${number}`), "dark"); // one dead node is not its bus
    flags(paint.opened, branch, "opened");
    flags(paint.selected_buses, bus, "picked");
    flags(paint.selected_branches, branch, "picked");
    flags(paint.ringed, bus, "ringed");
    flags(paint.glowing_buses, bus, "glow");
    flags(paint.glowing, branch, "glow");
    flags(paint.faint, branch, "faint");
    values(paint.halos, bus, (halo) => ({ halo, colour: colour(halo) }));
    values(paint.strength, branch, (strength) => ({ strength, colour: colour(strength) }));
    values(paint.bus_colours, bus, (shade) => ({ shade }));
    values(paint.flows, branch, (flow) => ({ flow }));
    values(paint.branch_colours, branch, (tint) => ({ tint }));
    if (paint.soft) {
      flags(Object.keys(paint.bus_colours), bus, "soft");
      flags(Object.keys(paint.strength), branch, "soft");
    }
    if (paint.by_level) cy.$("[level]").forEach((element) => void mark(element, { levelled: true }));
    return next;
  }

  /** Whether any element changed. */
  function remark(paint) {
    const next = marksOf(paint);
    let any = false;
    cy.batch(() => {
      for (const element of new Set([...marks.keys(), ...next.keys()])) {
        const [before, after] = [marks.get(element) ?? {}, next.get(element) ?? {}];
        const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
        any ||= changed.length > 0;
        if (changed.length) element.data(Object.fromEntries(changed.map((name) => [name, after[name] ?? null])));
      }
    });
    marks = next;
    adorned = branches.filter((line) => line.data("transformer") || line.data("flow"));
    return any;
  }

  function drawPins() {
    const canvas = byId("map-pins");
    const [width, height] = [cy.width(), cy.height()].map((side) => Math.floor(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    overdraw(pen);
  }

  function overdraw(pen) {
    const found = ({ element }) => element.length;
    const pins = (shown.pins ?? []).map((pin) => ({ ...pin, element: pin.bus === null ? branch(pin.branch) : bus(pin.bus) }));
    const labels = Object.entries(shown.bus_labels ?? {}).map(([number, text]) => ({ element: bus(number), text }));
    const named = shown.by_level ? cy.zoom() > NAMES_ZOOM / 2 : cy.zoom() > NAMES_ZOOM && !untouched;
    const names = named ? cy.nodes("[?name]").map((element) => ({ element, text: element.data("name"), quiet: true })) : [];
    flier.mapSymbols.draw(pen, cy, adorned, colours);
    flier.mapPins.draw(pen, cy, pins.filter(found), [...labels.filter(found), ...names], colours);
  }

  function show(paint) {
    const before = shown;
    shown = paint;
    const willRender = remark(paint);
    flier.mapBar.show(paint, before);
    document.querySelectorAll("[data-map=focus]").forEach((button) => (button.disabled = !paint.focus?.length));
    if (paint.reveal != null && paint.reveal !== before.reveal) reveal(bus(paint.reveal));
    if (!willRender) drawPins();
  }

  // Slower panels wait for this, so that they never hold the map up.
  function reportDrawn(paint) {
    const report = () => {
      const name = flier.address.mounted;
      if (paint !== wanted || !flier.address.shows(name)) return;
      byId("area-map").dataset.drawn = paint.query === flier.address.query() ? location.search : paint.query;
      send(`${name}-drawn`, paint.query);
      paint.afterwards?.();
    };
    if (document.hidden) report();
    else requestAnimationFrame(() => setTimeout(report));
  }

  function paint(value) {
    wanted = { query: flier.address.query(), ...value };
    byId("area-map").classList.toggle("loading", keyOf(value) !== network.key);
    if (keyOf(value) === network.key) {
      show(wanted);
      reportDrawn(wanted);
    } else if (keyOf(value) !== requested) {
      requested = keyOf(value);
      send("map-wanted", wish(value));
    }
  }

  function receive({ key, json }) {
    if (JSON.stringify(key) === requested) requested = null;
    if (!wanted || JSON.stringify(key) !== keyOf(wanted)) return;
    const sameCase = network.case === key[0] && network.schematic === !!key[3];
    network = { ...JSON.parse(json), key: JSON.stringify(key), case: key[0], schematic: !!key[3] };
    for (const element of sameCase ? network.elements : []) {
      const old = cy.getElementById(element.data.id);
      if (element.position && old.length) element.position = { ...old.position() };
    }
    cy.elements().remove();
    marks = new Map();
    cy.renderer().textureOnViewport = network.large; // pan and zoom move a picture, then redraw
    cy.add(network.elements);
    [branches, adorned] = [[], []];
    cy.edges("[branch]").forEach((line) => void (branches[line.data("branch")] = line));
    if (!sameCase) fit();
    restyle();
    flier.mapBar.offerArrangements(network.geographic, network.schematic, arrange);
    paint(wanted);
  }

  function arrange(schematic) {
    schematics[schematic ? "add" : "delete"](network.case);
    if (wanted) paint({ ...wanted, afterwards: null });
  }

  function restyle() {
    colours = flier.mapStyle.colours();
    unit = flier.mapStyle.unitAt(cy.zoom());
    cy.style(flier.mapStyle.stylesheet(network, unit));
    byId("map-legend").toggleAttribute("data-far", unit >= flier.mapStyle.FAR_UNIT);
  }

  const rescale = () => unit === flier.mapStyle.unitAt(cy.zoom()) || restyle();

  function frame(buses, largestZoom, margin) {
    if (!buses.length) return;
    const top = byId("area-overlay").offsetHeight;
    const tools = narrow() && getComputedStyle(byId("map-fit").parentElement).flexDirection === "row" ? 0 : TOOLS_PX;
    const [xs, ys] = ["x", "y"].map((axis) => buses.map((node) => node.position(axis)).sort((a, b) => a - b));
    const [width, height] = [cy.width() - 2 * margin - tools, cy.height() - 2 * margin - top];
    const fitting = Math.min(largestZoom, width / (xs.at(-1) - xs[0]), height / (ys.at(-1) - ys[0]));
    const zoom = Math.max(fitting, 0.001);
    cy.minZoom(Math.min(cy.minZoom(), zoom));
    const x = margin + (width - zoom * (xs[0] + xs.at(-1))) / 2;
    const y = margin + top + (height - zoom * (ys[0] + ys.at(-1))) / 2;
    cy.viewport({ zoom, pan: { x, y } });
  }

  function fit() {
    frame(cy.nodes(), Math.max(1.3, Math.min(cy.width(), cy.height()) / 380), 32 * flier.present.scale());
    untouched = true;
  }

  function reveal(node) {
    if (!node.length) return;
    const { x, y } = node.renderedPosition();
    const inView = x > 0 && y > 0 && x < cy.width() && y < cy.height();
    if (!inView || cy.zoom() < (narrow() ? FINGER_ZOOM : 0.3)) frame(node, Math.max(cy.zoom(), 0.8), 0);
  }

  function zoomBy(factor) {
    cy.zoom({ level: cy.zoom() * factor, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
  }

  async function save() {
    const scale = 3;
    const picture = await createImageBitmap(cy.png({ output: "blob", scale, bg: colours.map }));
    const canvas = Object.assign(document.createElement("canvas"), { width: picture.width, height: picture.height });
    const pen = canvas.getContext("2d");
    pen.drawImage(picture, 0, 0);
    pen.scale(picture.width / cy.width(), picture.width / cy.width());
    overdraw(pen);
    Object.assign(document.createElement("a"), { href: canvas.toDataURL(), download: "flier-map.png" }).click();
  }

  const actions = {
    fit,
    save,
    present: () => flier.present.toggle(),
    zoomIn: () => zoomBy(1.4),
    zoomOut: () => zoomBy(1 / 1.4),
    focus: () => frame(cy.collection((shown.focus ?? []).flatMap((number) => bus(number).toArray())), 1.1, 70),
  };

  function pressed(event) {
    const pan = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    const action = { "+": "zoomIn", "=": "zoomIn", "-": "zoomOut", 0: "fit" }[event.key];
    if ((!pan && !action) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (pan) cy.panBy({ x: pan[0], y: pan[1] });
    else actions[action]();
  }

  /** The edit that a click on an element makes, and the values for its blanks. */
  function editOf(target, right) {
    const { bus: number, branch: position, event, internal } = target.data();
    const [kind, values] = target.isNode() ? ["bus", { bus: number }] : ["branch", { branch: position ?? null, event }];
    const steps = shown[`${kind}${right ? "_right" : ""}_click`];
    return { kind, values, steps, possible: target.isNode() ? !internal : !!event };
  }

  function tapped({ target, type }) {
    const right = type !== "tap";
    const { kind, values, steps, possible } = editOf(target, right);
    if (possible || target.isEdge()) flier.address.tap({ kind, ...values, right });
    if (possible) flier.address.edit(steps, values);
    else if (target.isEdge() && steps?.length) flier.notify("Already open", "This branch is out of service.");
  }

  function pressedOn({ target }) {
    const { values, steps, possible } = editOf(target, false);
    if (possible) flier.address.expect(steps, values);
  }

  function hovered({ target, originalEvent: { clientX, clientY, buttons } }) {
    if (buttons || clientX === undefined) return; // a drag, or a touch
    const data = target.data();
    const bound = shown.branch_bounds?.[data.branch];
    const skipped = bound == null ? null : `Filtered out: τ = ${bound}, so t is at least that`;
    const extra = target.isNode() ? shown.bus_tips?.[data.bus] : (shown.branch_tips?.[data.branch] ?? skipped);
    const box = { left: clientX, right: clientX, top: clientY - 14, bottom: clientY + 14 };
    flier.tip.show(extra ? `${data.about}\n${extra}` : data.about, box, true);
    cy.container().style.cursor = "pointer";
  }

  function attach(instance) {
    cy = instance;
    // dash-cytoscape copies each hover, pan and drag into Dash's store, which large grids cannot afford.
    cy.off("tap tapstart mouseover mouseout add remove dragfree resize viewport minMaxZoomChange");
    cy.on("tap cxttap", (event) => {
      const target = flier.mapTouch.aimedAt(cy, event);
      if (target !== cy) tapped({ target, type: event.type });
    });
    cy.on("mousedown", "node, edge", pressedOn);
    cy.autoungrabify(matchMedia("(pointer: coarse)").matches); // a finger that lands on a bus means to pan
    cy.on("mouseover", "node, edge", hovered);
    cy.on("mouseout", "node, edge", () => {
      flier.tip.hide();
      cy.container().style.cursor = "";
    });
    cy.on("render", drawPins);
    cy.on("viewport", () => {
      untouched = false;
      clearTimeout(settle);
      settle = setTimeout(rescale, network.large ? 150 : 0);
    });
    const area = byId("map-frame");
    area.addEventListener("keydown", pressed);
    area.addEventListener("contextmenu", (event) => event.preventDefault());
    // Cytoscape remembers where its canvas was, and would misplace clicks after a shift.
    area.addEventListener("pointerenter", () => cy.renderer().invalidateContainerClientCoordsCache());
    new ResizeObserver(() => {
      cy.resize();
      if (untouched) fit();
    }).observe(area);
    new MutationObserver(restyle).observe(document.documentElement, { attributeFilter: ["data-mantine-color-scheme"] });
    document.addEventListener("click", ({ target }) => actions[target.closest("[data-map]")?.dataset.map]?.());
    restyle();
    document.fonts.load(`500 13px ${colours.font}`).then(restyle);
  }

  function clear() {
    wanted = null;
    delete byId("area-map").dataset.drawn;
    show({});
  }

  const preset = (name) => Object.hasOwn(network.presets, name) && network.presets[name];
  const hasBus = (number) => bus(number).length > 0;
  flier.map = { attach, paint, receive, clear, preset, hasBus };
})();
