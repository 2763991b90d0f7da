// What is drawn over the map at a constant size: pins, and the figures and names under buses.
window.flier = window.flier || {};

(() => {
  const HEIGHT = 20;
  const SMALL_ZOOM = 0.3;
  const REACH = [
    [0, -30], [0, 30], [0, -24], [0, 24], [1, -22], [-1, -22], [1, 22], [-1, 22],
    [0, -54], [0, 54], [1, -46], [-1, 46], [1, 0], [-1, 0],
  ];
  const overlaps = (a, b) => Math.abs(a.x - b.x) < (a.w + b.w) / 2 + 2 && Math.abs(a.y - b.y) < (a.h + b.h) / 2 + 2;

  let scale = 1;
  const scaled = ({ x, y }) => ({ x: x / scale, y: y / scale });

  function at(element) {
    if (element.isNode()) return scaled(element.renderedPosition());
    const middle = scaled(element.renderedMidpoint());
    if (Number.isFinite(middle.x)) return middle;
    // Cytoscape gives no course to a branch whose buses overlap.
    const [from, to] = [element.source(), element.target()].map(at);
    return { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
  }

  // The first place round the anchor that covers no other pin, the fewest buses, and then the least detail.
  function place(anchor, w, pins, buses, details, size) {
    const spots = REACH.map(([side, dy]) => {
      const x = Math.min(Math.max(anchor.x + side * (w / 2 + 16), w / 2 + 2), size.width - w / 2 - 2);
      const spot = { x, y: anchor.y + dy, w, h: HEIGHT };
      const count = (boxes) => boxes.filter((box) => overlaps(spot, box)).length;
      const outside = spot.y < HEIGHT / 2 || spot.y > size.height - HEIGHT / 2;
      return { ...spot, cost: 1000 * (count(pins) + outside) + 10 * count(buses) + count(details) };
    });
    return spots.reduce((best, spot) => (spot.cost < best.cost ? spot : best));
  }

  function outline(element, busPx) {
    if (element.isNode()) return [{ ...at(element), w: Math.min(busPx, 30), h: Math.min(busPx, 30) }];
    const [from, to] = [element.source(), element.target()].map(at);
    return [0, 0.17, 0.33, 0.5, 0.67, 0.83, 1].map((t) => (
      { x: from.x + t * (to.x - from.x), y: from.y + t * (to.y - from.y), w: 8, h: 8 }
    ));
  }

  // Seen whole, a large grid's lines are a few pixels long.
  function drawBeacon(pen, { x, y }, colour) {
    pen.beginPath();
    pen.arc(x, y, 14, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: colour, globalAlpha: 0.16 }).fill();
    Object.assign(pen, { strokeStyle: colour, globalAlpha: 1, lineWidth: 2 }).stroke();
  }

  function drawPin(pen, anchor, spot, text, [fill, ink], paper) {
    pen.beginPath();
    pen.moveTo(anchor.x, anchor.y);
    pen.lineTo(spot.x, spot.y);
    Object.assign(pen, { strokeStyle: fill, fillStyle: fill, lineWidth: 1.5 }).stroke();
    pen.beginPath();
    pen.roundRect(spot.x - spot.w / 2, spot.y - HEIGHT / 2, spot.w, HEIGHT, HEIGHT / 2);
    Object.assign(pen, { strokeStyle: paper, lineWidth: 2 }).stroke();
    pen.fill();
    Object.assign(pen, { fillStyle: ink }).fillText(text, spot.x, spot.y + 0.5);
  }

  /** `pins` are {element, text, tone}, and `labels` are {element, text, quiet}. */
  function draw(pen, cy, pins, labels, c) {
    scale = flier.present.scale();
    pen.save();
    pen.scale(scale, scale); // everything below is in these larger pixels
    const size = { width: cy.width() / scale, height: cy.height() / scale };
    const visible = ({ x, y }) => x >= 0 && y >= 0 && x <= size.width && y <= size.height;
    const busPx = flier.mapStyle.BUS_PX * cy.zoom() / scale;
    const bold = `600 11px ${c.font}`;
    Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
    Object.assign(pen, { lineJoin: "round", lineWidth: 4, strokeStyle: c.map });
    const written = [];
    // A figure keeps off the buses that are large enough to show their numbers.
    const numbered = labels.some(({ quiet }) => !quiet) && cy.zoom() > SMALL_ZOOM ? cy.nodes("[!internal]").toArray() : [];
    const discs = numbered.map((bus) => ({ ...at(bus), w: busPx * 0.7, h: busPx * 0.7 })).filter(visible);
    for (const { element, text, quiet } of labels) {
      const { x, y } = at(element);
      if (!visible({ x, y })) continue;
      Object.assign(pen, quiet ? { font: `500 10px ${c.font}`, fillStyle: c.muted } : { font: bold, fillStyle: c.ink });
      const w = pen.measureText(text).width;
      const [down, aside] = [busPx * 0.75 + 7, busPx * 0.6 + w / 2 + 3];
      const places = (quiet ? [[0, down]] : [[0, down], [0, -down], [aside, 0], [-aside, 0]])
        .map(([dx, dy]) => ({ x: x + dx, y: y + dy, w, h: 8 }));
      const box = places.find((each) => ![written, discs].some((boxes) => boxes.some((other) => overlaps(each, other))));
      if (!box) continue;
      written.push(box);
      pen.strokeText(text, box.x, box.y);
      pen.fillText(text, box.x, box.y);
    }
    pen.font = bold;
    const tones = {
      rank: [c.ink, c.map], truth: [c.truth, c.map], suspect: [c.warn, c.map],
      accent: [c.accent, c.map], plain: [c.muted, c.map],
    };
    const toAvoid = (selector) => (pins.length && cy.zoom() > SMALL_ZOOM ? cy.$(selector).toArray() : []);
    const buses = toAvoid("node").map((bus) => ({ ...at(bus), w: busPx, h: busPx })).filter(visible);
    const boldLines = toAvoid("edge[?strength][!faint]").flatMap((line) => outline(line, busPx)).filter(visible);
    const details = [...written, ...boldLines];
    // A pin must not hide what it, or another pin, points at.
    const placed = pins.flatMap(({ element }) => outline(element, busPx));
    for (const { element, text, tone } of pins) {
      const anchor = at(element);
      if (!visible(anchor)) continue;
      if (cy.zoom() < SMALL_ZOOM && tone !== "plain") drawBeacon(pen, anchor, tones[tone][0]);
      const spot = place(anchor, Math.max(HEIGHT, pen.measureText(text).width + 14), placed, buses, details, size);
      placed.push(spot);
      if (element.isNode()) {
        const share = busPx / 2 / Math.hypot(spot.x - anchor.x, spot.y - anchor.y);
        anchor.x += (spot.x - anchor.x) * share;
        anchor.y += (spot.y - anchor.y) * share;
      }
      drawPin(pen, anchor, spot, text, tones[tone], c.map);
    }
    pen.restore();
  }

  flier.mapPins = { draw };
})();
