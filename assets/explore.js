// How Explore's controls read and write the address, and its two bus-number boxes.
window.flier = window.flier || {};

(() => {
  const BAD_DEGREES = 5; // the paper's error
  const noises = (query) => query.getAll("noise").flatMap((text) => text.split(",")).filter(Boolean);
  const noise = (query, name) => noises(query).find((spec) => spec.startsWith(name + ":"))?.split(":").slice(1);
  const number = (text) => (text !== undefined && Number.isFinite(+text) ? +text : undefined);

  function setNoise(query, name, values) {
    const others = noises(query).filter((spec) => !spec.startsWith(name + ":"));
    query.delete("noise");
    for (const spec of values ? [...others, [name, ...values].join(":")] : others) query.append("noise", spec);
  }

  const field = (query, key, place) => query.get(key)?.split(":")[place];

  flier.codecs = {
    ...flier.codecs,
    noise: {
      read: (query, name) => number(noise(query, name)?.[0]),
      write: (query, name, size) => setNoise(query, name, size ? [size] : null),
    },
    badBus: {
      read: (query) => noise(query, "badpmu")?.[0],
      write: (query, _, bus) =>
        setNoise(query, "badpmu", bus === "none" ? null : [bus, +noise(query, "badpmu")?.[1] || BAD_DEGREES]),
    },
    badAngle: {
      read: (query) => number(noise(query, "badpmu")?.[1]),
      write(query, _, degrees) {
        const bus = noise(query, "badpmu")?.[0] ?? flier.address.listed(query, "pmus")[0];
        setNoise(query, "badpmu", bus && degrees ? [bus, degrees] : null);
      },
    },
    lossName: {
      read: (query) => field(query, "loss", 0),
      write: (query, _, name) => query.set("loss", name),
    },
    huberDelta: {
      read: (query) => number(field(query, "loss", 1)),
      write: (query, _, delta) => delta > 0 && query.set("loss", `huber:${delta}`),
    },
    stepSize: {
      read: (query) => (field(query, "event", 0) === "step" ? number(field(query, "event", 2)) : undefined),
      write: (query, _, mw) =>
        field(query, "event", 0) === "step" && query.set("event", `step:${field(query, "event", 1)}:${mw}`),
    },
  };

  const PARTS = {
    placement: ([key]) => ["case", "given", "pmus"].includes(key),
    settings: ([key, value]) => (key === "event" ? value.startsWith("step") : !["pmus", "pick", "bus"].includes(key)),
  };

  const UNITS = {
    reading: (size) => `${size} rad, p.u.`,
    percent: (share) => `${+(share * 100).toFixed(2)}% of load`,
    degrees: (angle) => `${angle > 0 ? "+" : "−"}${Math.abs(angle)}°`,
  };

  /** Act on the buses typed into a box. Returns the box's new value and error. */
  function enterBuses(text, editFor) {
    const words = (text ?? "").split(/[\s,;]+/).filter(Boolean);
    const unknown = words.find((word) => !flier.map.hasBus(word));
    if (unknown) {
      flier.notify("No such bus", `This network has no bus ${unknown}.`);
      return [text, true];
    }
    flier.address.edit(words.map(editFor));
    return ["", false];
  }

  flier.explore = {
    readout: (value, unit) => (value ? UNITS[unit](value) : "off"),
    togglePmus: (text) => enterBuses(text, (bus) => ["toggle", "pmus", bus]),
    findBus: (text) => enterBuses(text, (bus) => ["put", "bus", bus]),
    changedPart(name, query, before) {
      const part = "?" + new URLSearchParams([...new URLSearchParams(query ?? "")].filter(PARTS[name]));
      return query == null || part === before ? window.dash_clientside.no_update : part;
    },
  };

  // A large grid has over ten thousand events, so they are listed only for whoever looks.
  document.addEventListener("focusin", ({ target }) => {
    if (target.id !== "explore-events") return;
    const query = new URLSearchParams(location.search);
    const wanted = JSON.stringify([query.get("case"), query.getAll("given"), document.getElementById("explore-kind").value]);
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
