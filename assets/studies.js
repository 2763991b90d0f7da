// How the Studies form reads and writes the address, and the way back to the last study.
window.flier = window.flier || {};

flier.codecs = {
  ...flier.codecs,
  studyRepeated: {
    read: (query, key) => query.getAll(key),
    write(query, key, items) {
      query.delete(key);
      items.forEach((item) => query.append(key, item));
    },
  },
};

flier.studies = {
  welcome(done, running, last) {
    const showing = Boolean(done || running);
    const link = showing ? location.pathname + flier.address.query() : last;
    return [showing || done === undefined || done === null, link, link, !link || link.endsWith(flier.address.query())];
  },

  // Unlike `bind`, this lets a box be emptied.
  syncText(input, key, value) {
    const { no_update, callback_context } = window.dash_clientside;
    const held = new URLSearchParams(flier.address.query()).get(key) ?? "";
    if (held === value) return no_update;
    const fired = callback_context.triggered.map((trigger) => trigger.prop_id);
    if (fired.length !== 1 || fired[0] !== `${input}.value`) return held;
    if (flier.address.shows("studies")) flier.address.edit([["put", key, value], ["inPlace"]]);
    return no_update;
  },
};
