// What the pages' controls share: codecs for a scenario's keys, readouts and bus-number boxes.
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

  const UNITS = {
    reading: (size) => `${+((size * 180) / Math.PI).toPrecision(2)}°, ${+(size * 100).toPrecision(2)}%`,
    percent: (share) => `${+(share * 100).toFixed(2)}% of load`,
    share: (share) => `${+(share * 100).toFixed(2)}%`,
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

  flier.controls = {
    readout: (value, unit) => (value ? UNITS[unit](value) : "off"),
    togglePmus: (text) => enterBuses(text, (bus) => ["toggle", "pmus", bus]),
    findBus: (text) => enterBuses(text, (bus) => ["put", "bus", bus]),
  };
})();
