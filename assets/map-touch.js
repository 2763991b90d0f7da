// What a finger meant. It covers far more than a bus, and Cytoscape gives every near miss to a line.
window.flier = window.flier || {};

(() => {
  const REACH_PX = 22;
  const SHARE_OF_A_LINE = 0.3; // that belongs to the bus at each end; its middle stays its own
  const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

  function aimedAt(cy, { target, originalEvent, renderedPosition: finger }) {
    if (!originalEvent?.type.startsWith("touch") || target.isNode?.()) return target;
    const { ele: bus, value: gap } = cy.nodes("[!internal]").min((node) => apart(node.renderedPosition(), finger));
    const length = target === cy ? Infinity : apart(target.source().renderedPosition(), target.target().renderedPosition());
    return gap <= Math.min(REACH_PX, SHARE_OF_A_LINE * length) ? bus : target;
  }

  flier.mapTouch = { aimedAt };
})();
