// How Placement's controls read and write the address.
window.flier = window.flier || {};

flier.codecs = {
  ...flier.codecs,
  // Here no `noise` key means the paper's noise, so none must be spelt out.
  soleNoise: {
    read: (query) => (query.has("noise") ? (flier.codecs.noise.read(query, "gaussian") ?? 0) : undefined),
    write: (query, key, size) => query.set(key, size ? `gaussian:${size}` : "none"),
  },
  // Until the user gives a count, it follows the PMUs on the map.
  pmuCount: {
    read: (query, key) => flier.codecs.number.read(query, key) ?? (flier.address.listed(query, "pmus").length || undefined),
    write: (query, key, count) => query.set(key, count),
  },
};
