// The address at which each page was left, so that its tab in the header leads back there.
window.flier = window.flier || {};

/** What this browser tab keeps over a reload. A browser may refuse, and then it lasts until one. */
flier.session = {
  read(name) {
    try {
      return JSON.parse(sessionStorage.getItem(`flier-${name}`)) ?? {};
    } catch {
      return {};
    }
  },
  write(name, value) {
    try {
      sessionStorage.setItem(`flier-${name}`, JSON.stringify(value));
    } catch {}
  },
};

(() => {
  const SHARED = ["case", "pmus", "given", "model"];
  const left = flier.session.read("visits"); // a page's name -> its query
  const only = (query, keys) => [...new URLSearchParams(query)].filter(([key]) => keys.includes(key));
  const written = (pairs) => flier.address.written(new URLSearchParams(pairs));
  const shared = (query) => written(SHARED.flatMap((key) => only(query, [key])));
  const network = (query) => new URLSearchParams(query).get("case");
  const holds = (page, query) => only(query, page.holds).length > 0;

  /** A page's query with the network, PMUs and standing changes of another's. */
  function following(page, query, leader) {
    const own =
      network(query) === network(leader)
        ? [...new URLSearchParams(query)].filter(([key]) => !SHARED.includes(key))
        : only(query, page.keeps);
    return written([...only(leader, SHARED), ...own]);
  }

  /** Note the address. Other pages follow a network or placement that the user chose here.
   *  `cause` is "network" for the header's, "edit" within a page or on loading, else "arrival". */
  function note(pages, page, query, cause) {
    const before = left[page.name] ?? "";
    left[page.name] = query;
    const edited = cause === "edit" && !holds(page, before) && !holds(page, query);
    if (cause === "network" || (edited && shared(before) !== shared(query))) {
      const moved = cause === "network" || network(before) !== network(query);
      for (const other of pages) {
        const theirs = left[other.name];
        if (other === page || theirs === undefined || holds(other, theirs)) continue;
        if (moved || network(theirs) === network(query)) left[other.name] = following(other, theirs, query);
      }
    }
    flier.session.write("visits", left);
  }

  /** A page that has not been visited starts from the network and placement of this one. */
  const queryFor = (page, query) => left[page.name] ?? written(only(query, SHARED));

  flier.visits = { note, queryFor };
})();
