// What is drawn along the branches, at a size that suits the zoom: transformers and flow arrows.
window.flier = window.flier || {};

(() => {
  const LEAST_LENGTH_PX = 20; // a shorter branch has no room for a symbol

  // Where a branch's middle is on the screen, and which way it runs; null if it cannot be seen.
  function course(line, cy, size) {
    const [from, to, zoom] = [line.source().position(), line.target().position(), cy.zoom()];
    const length = Math.hypot(to.x - from.x, to.y - from.y) * zoom;
    if (length < LEAST_LENGTH_PX) return null;
    const { x, y } = line.renderedMidpoint();
    if (!(x > -20 && y > -20 && x < size.width + 20 && y < size.height + 20)) return null;
    return { x, y, length, dx: ((to.x - from.x) * zoom) / length, dy: ((to.y - from.y) * zoom) / length };
  }

  function drawTransformer(pen, { x, y, dx, dy }, radius, colour, paper) {
    pen.beginPath();
    for (const side of [-0.6, 0.6]) {
      const centre = [x + side * radius * dx, y + side * radius * dy];
      pen.moveTo(centre[0] + radius, centre[1]);
      pen.arc(...centre, radius, 0, 2 * Math.PI);
    }
    Object.assign(pen, { fillStyle: paper }).fill();
    Object.assign(pen, { strokeStyle: colour, lineWidth: Math.max(1, radius / 3.4) }).stroke();
  }

  function drawArrow(pen, { x, y, dx, dy }, way, size, offset, c) {
    const at = (ahead, aside) => [x + way * ahead * dx - aside * dy, y + way * ahead * dy + aside * dx];
    pen.beginPath();
    pen.moveTo(...at(offset + size, 0));
    pen.lineTo(...at(offset - size, size * 0.85));
    pen.lineTo(...at(offset - size, -size * 0.85));
    pen.closePath();
    Object.assign(pen, { strokeStyle: c.map, lineWidth: 1.5 }).stroke();
    Object.assign(pen, { fillStyle: c.muted }).fill();
  }

  /** `lines` are the branches that are transformers, or that have a flow. */
  function draw(pen, cy, lines, c) {
    const size = { width: cy.width(), height: cy.height() };
    const radius = Math.min(Math.max(5.6 * cy.zoom(), 3), 9);
    for (const line of lines) {
      const where = course(line, cy, size);
      if (!where) continue;
      const { transformer, flow, colour, tint } = line.data();
      const marked = colour ?? tint;
      if (transformer) drawTransformer(pen, where, radius, marked ? flier.mapColours.on(c.map, marked) : c.thread, c.map);
      const offset = transformer ? 2.5 * radius : 0;
      if (flow) drawArrow(pen, where, Math.sign(flow), radius * (0.62 + 0.3 * Math.abs(flow)), offset, c);
    }
  }

  flier.mapSymbols = { draw };
})();
