// Servers refuse long addresses, so the longest keys of one are stored, and `link=KEY` stands for them.
window.flier = window.flier || {};

(() => {
  const LONGEST = 4000; // gunicorn and nginx take about twice that
  const ROOM = 2000; // for the keys that stay in sight
  const SETTLE_MS = 300; // so that a run of clicks stores only its last address
  const wholes = new Map(); // a short query -> the whole one
  const keys = new Map(); // stored text -> its key
  const written = (pairs) => flier.address.written(new URLSearchParams(pairs));
  let timer;

  const whole = (query) => wholes.get(query) ?? query;

  async function ask(topic, url, options) {
    const response = await flier.connection.send(topic, url, options);
    return response.status === 200 ? response.json() : {};
  }

  /** The text to store, and the pairs that stay. */
  function split(query) {
    const [rest, stored] = [new URLSearchParams(query), []];
    const size = (key) => rest.getAll(key).join().length;
    for (const key of [...new Set(rest.keys())].sort((a, b) => size(b) - size(a))) {
      if (written(rest).length <= ROOM) break;
      stored.push(...rest.getAll(key).map((value) => [key, value]));
      rest.delete(key);
    }
    return [written(stored).slice(1), [...rest]];
  }

  /** The short form of a query, if it needs one and its long keys are stored. */
  function short(query) {
    if (query.length <= LONGEST) return query;
    const [stored, rest] = split(query);
    if (!keys.has(stored)) return query;
    const made = written([...rest, ["link", keys.get(stored)]]);
    wholes.set(made, query);
    return made;
  }

  /** Shorten the address in the bar. */
  async function shorten() {
    const before = location.search;
    if (before.length <= LONGEST) return;
    const [stored] = split(before);
    if (!keys.has(stored)) {
      const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(stored) };
      const { key, error } = await ask("store-link", "/links", options);
      if (error) flier.notify("This address may be too long to reload or share", error, "red");
      if (key) keys.set(stored, key);
    }
    if (location.search !== before) return;
    history.replaceState(null, "", location.pathname + short(before));
    const map = document.getElementById("area-map").dataset;
    if (map.drawn === before) map.drawn = location.search;
  }

  function shortenSoon() {
    clearTimeout(timer);
    if (location.search.length > LONGEST) timer = setTimeout(shorten, SETTLE_MS);
  }

  const unread = () => new URLSearchParams(location.search).has("link") && !wholes.has(location.search);

  /** Fetch what the address's `link` stands for. Keys in the address outrank stored ones. */
  async function read() {
    const [query, own] = [location.search, new URLSearchParams(location.search)];
    const key = own.get("link");
    const { query: stored, error } = await ask(`link ${key}`, `/links/${/^\w+$/.test(key) ? key : "none"}`);
    if (error) flier.notify("Part of this link's scenario is missing", error, "red");
    if (stored) keys.set(stored, key);
    const pairs = [...new URLSearchParams(stored ?? "")].filter(([name]) => !own.has(name));
    wholes.set(query, written([...pairs, ...own].filter(([name]) => name !== "link")));
  }

  // A link may be opened in a new tab, with no time to store it. No server sees what follows a "#".
  const folded = (path, query) => path + (query.length > LONGEST ? "#" : "") + query;
  const queryOf = (url) => (url.hash.startsWith("#?") ? url.hash.slice(1) : url.search);
  for (const type of ["pointerdown", "focusin"]) {
    document.addEventListener(type, ({ target }) => {
      const link = target.closest?.("a[href]");
      if (link?.origin === location.origin && link.search.length > LONGEST) link.href = folded(link.pathname, link.search);
    });
  }

  flier.links = { whole, short, shorten, shortenSoon, unread, read, folded, queryOf };
})();
