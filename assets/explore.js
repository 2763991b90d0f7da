// Explore: which parts of the address its controls follow, and its search of events.
window.flier = window.flier || {};

(() => {
  const isSetting = ([key, value]) =>
    key === "event" ? value.startsWith("step") : !["pmus", "pick", "bus", "also", "layer", "show"].includes(key);

  flier.explore = {
    changedSettings(query, before) {
      const part = "?" + new URLSearchParams([...new URLSearchParams(query ?? "")].filter(isSetting));
      return query == null || part === before ? window.dash_clientside.no_update : part;
    },
  };

  // A large grid has over ten thousand events, so they are listed only for whoever looks.
  document.addEventListener("focusin", ({ target }) => {
    if (target.id !== "explore-events") return;
    const query = new URLSearchParams(flier.address.query());
    const wanted = JSON.stringify([query.get("case"), query.getAll("given"), query.get("model"), document.getElementById("explore-kind").value]);
    if (target.dataset.listed === wanted) return;
    target.dataset.listed = wanted;
    window.dash_clientside.set_props("explore-list-wanted", { data: wanted });
  });

  // Words match by their start and numbers whole, in any order: "9 8 line" finds "Line 8-9 opened".
  const terms = (text) => text.toLowerCase().match(/\d+|\p{L}+/gu) ?? [];
  window.dashMantineFunctions = window.dashMantineFunctions || {};
  window.dashMantineFunctions.flierSearch = ({ options, search, limit }) => {
    const wanted = terms(search);
    const matches = (word, term) => (term[0] <= "9" ? word === term : word.startsWith(term));
    const found = [];
    for (const option of options) {
      const words = terms(`${option.label} ${option.value.split(":")[0]}`);
      if (!wanted.every((term) => words.some((word) => matches(word, term)))) continue;
      const first = words.find((word) => word[0] <= "9");
      found.push({ option, atBus: wanted.includes(first) });
      if (!wanted.length && found.length === limit) break;
    }
    return found.sort((a, b) => b.atBus - a.atBus).slice(0, limit).map(({ option }) => option);
  };
})();
