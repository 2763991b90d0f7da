// The strip under the map: the choice of layer, the legend, and geography or schematic.
window.flier = window.flier || {};

(() => {
  const byId = (id) => document.getElementById(id);
  const made = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const span = (className, textContent = "") => made("span", { className, textContent });
  const differs = (a, b) => JSON.stringify(a) !== JSON.stringify(b);

  function legendEntry({ glyph, text, colours, ends, size }, scale) {
    const [entry, mark] = [span("key"), span(`key-${glyph}`)];
    if (glyph === "scale") {
      const stops = (colours.length ? colours : scale).map(flier.mapColours.themed);
      mark.style.background = `linear-gradient(90deg, ${stops})`;
      entry.append(span("key-title", text), ends[0], mark, ends[1]);
    } else if (glyph === "note") {
      entry.append(span("key-title", text));
    } else {
      if (colours.length) mark.style.setProperty("--key", flier.mapColours.themed(colours[0]));
      mark.style.setProperty("--size", size);
      entry.append(mark, text);
    }
    return entry;
  }

  // The first layer is the page's own, which needs no word in the address.
  function layerMenu(layers) {
    const [menu, list] = [made("details"), made("div")];
    list.append(...layers.map(([value, textContent], place) => {
      const button = made("button", { value, textContent, onclick: () => close(menu) });
      button.dataset.edit = JSON.stringify([["put", "layer", place ? value : null], ["inPlace"]]);
      return button;
    }));
    menu.append(made("summary", { className: "button" }), list);
    menu.onkeydown = ({ key }) => key === "Escape" && close(menu);
    return menu;
  }

  function close(menu) {
    menu.open = false;
    menu.firstChild.focus();
  }

  document.addEventListener("pointerdown", ({ target }) => {
    if (!target.closest?.("#map-layers")) document.querySelector("#map-layers details")?.removeAttribute("open");
  }, true);

  function show(paint, before) {
    if (differs(before.legend, paint.legend)) byId("map-legend").replaceChildren(...(paint.legend ?? []).map((key) => legendEntry(key, paint.scale)));
    const [area, layers] = [byId("map-layers"), paint.layers ?? []];
    if (differs(before.layers ?? [], layers)) area.replaceChildren(...(layers.length ? [layerMenu(layers)] : []));
    else if (before.layer === paint.layer) return;
    for (const button of area.querySelectorAll("button")) {
      button.ariaPressed = String(button.value === paint.layer);
      if (button.value === paint.layer) area.querySelector("summary").textContent = `Layer: ${button.textContent}`;
    }
  }

  /** `arrange` is told whether a schematic is wanted. */
  function offerArrangements(offered, schematic, arrange) {
    const area = byId("map-arrangement");
    if (!offered) return area.replaceChildren();
    if (!area.children.length) area.append(...["Geography", "Schematic"].map((textContent) => made("button", { textContent })));
    [...area.children].forEach((button, place) => {
      Object.assign(button, { className: "button", ariaPressed: String(!!place === schematic), onclick: () => arrange(!!place) });
    });
  }

  flier.mapBar = { show, offerArrangements };
})();
