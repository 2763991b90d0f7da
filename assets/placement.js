// How Placement's controls read and write the address.
window.flier = window.flier || {};

flier.codecs = {
  ...flier.codecs,
  // Each model has its own usual noise.
  placementModel: {
    read: (query, key) => flier.codecs.text.read(query, key),
    write(query, key, model) {
      query.set(key, model);
      query.delete("noise");
    },
  },
  // Here no `noise` key means the usual noise, so none must be spelt out.
  soleNoise: {
    read: (query) => (query.has("noise") ? (flier.codecs.noise.read(query, "gaussian") ?? 0) : undefined),
    write(query, key, size) {
      if (query.get("model") !== "field") query.delete(key);
      else if (!query.has(key)) query.set(key, "drift:0.005,mismatch:0.03"); // the rest of FIELD_NOISE
      else if (query.get(key) === "none") query.delete(key);
      flier.codecs.noise.write(query, "gaussian", size);
      if (!query.has(key)) query.set(key, "none");
    },
  },
  // Until the user gives a count, it follows the PMUs on the map.
  pmuCount: {
    read: (query, key) => flier.codecs.number.read(query, key) ?? (flier.address.listed(query, "pmus").length || undefined),
    write: (query, key, count) => query.set(key, count),
  },
};
