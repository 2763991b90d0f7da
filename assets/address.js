// The address bar is the state. Controls edit it here; pages hear of it through their stores.
window.flier = window.flier || {};

(() => {
  const send = (id, props) => window.dash_clientside.set_props(id, props);
  const whole = () => flier.links.whole(location.search); // the bar may show a short form
  const params = () => new URLSearchParams(whole());
  const items = (text) => (text || "").split(",").map((item) => item.trim()).filter(Boolean);
  let pages = [];
  let told = {};

  const path = () => "/" + location.pathname.split("/")[1];
  const page = () => pages.find((entry) => entry.path === path());
  const shows = (name) => page()?.name === name;

  function written(query) {
    const text = query.toString().replace(/%3A/g, ":").replace(/%2C/g, ",");
    return text ? "?" + text : "";
  }

  const tell = (address = told) => send("address", { data: address });

  function announce(newNetwork = false) {
    const asked = flier.links.queryOf(location) || page()?.start;
    if (asked && asked !== location.search) history.replaceState(null, "", location.pathname + asked);
    if (flier.links.unread()) return void flier.links.read().then(() => announce());
    flier.links.shortenSoon();
    const now = { path: path(), query: whole(), network: params().get("case") };
    const arriving = told.path && now.path !== told.path;
    if (page()) flier.visits.note(pages, page(), now.query, newNetwork ? "network" : arriving ? "arrival" : "edit");
    if (now.path === told.path) flier.drafts.keep(); // the page may draw its form again
    else {
      flier.drafts.turnTo(page()?.name);
      document.body.dataset.page = page()?.name ?? "";
      flier.map.clear();
      flier.address.mounted = null;
      send("address-path", { data: now.path });
    }
    flier.present.follow(params());
    if (now.network !== told.network) send("shown-case", { data: now.network });
    if (now.path !== told.path || now.query !== told.query) {
      // Dash's many small updates would hold the map up, so they wait for a quick paint.
      if (page()?.paints && flier.address.mounted) flier.paintRoute.fetch(page().name, tell);
      else tell(now);
    }
    told = now;
    document.title = page() ? `${page().title} · FLiER` : "FLiER";
    updateLinks();
  }

  function updateLinks() {
    for (const entry of pages.filter((each) => !each.under)) {
      const link = document.getElementById(`nav-${entry.name}`);
      link.href = flier.links.folded(entry.path, flier.visits.queryFor(entry, whole()));
      link.setAttribute("aria-current", entry.name === (page()?.under || page()?.name) ? "page" : "false");
    }
  }

  function visit(href, inPlace, newNetwork) {
    const url = new URL(href, location.href);
    const query = flier.links.queryOf(url);
    if (url.origin !== location.origin || url.pathname + query === location.pathname + whole()) return;
    history[inPlace ? "replaceState" : "pushState"](null, "", url.pathname + flier.links.short(query));
    announce(newNetwork);
  }

  function put(query, key, value) {
    if (value === null || Array.isArray(value)) query.delete(key);
    if (Array.isArray(value)) value.forEach((item) => query.append(key, item));
    else if (value !== null) query.set(key, value);
  }

  function listed(query, key) {
    const preset = key === "pmus" && flier.map.preset(query.get(key));
    return preset ? preset.map(String) : items(query.get(key));
  }

  function toggle(query, key, item) {
    const before = listed(query, key);
    const after = before.includes(item) ? before.filter((x) => x !== item) : [...before, item];
    query.set(key, after.sort((a, b) => a - b).join(","));
  }

  const countUp = (query, key) => query.set(key, (parseInt(query.get(key), 10) || 0) + 1);

  /** An event that was set aside under `also` joins the one just chosen. */
  function pair(query, key) {
    const [first, second] = [query.get("also"), query.get(key)];
    query.delete("also");
    if (first && ![first, "none"].includes(second)) query.set(key, `${first} ${second}`);
  }

  /** Where an edit of flier/web/address.py leads. `values` fill its "{name}" blanks. */
  function edited(steps, values) {
    const fill = (value) =>
      typeof value === "string" ? value.replace(/\{(\w+)\}/g, (all, name) => values[name] ?? all) : value;
    let url = new URL(location.pathname + whole(), location.href);
    let inPlace = false;
    for (const [action, key, value] of steps) {
      if (action === "go") url = new URL(fill(key), url);
      else if (action === "inPlace") inPlace = true;
      else ({ put, toggle, countUp, pair })[action](url.searchParams, key, fill(value));
    }
    return { path: url.pathname, query: written(url.searchParams), inPlace };
  }

  function edit(steps, values = {}, newNetwork = false) {
    if (!steps?.length) return;
    const next = edited(steps, values);
    visit(next.path + next.query, next.inPlace, newNetwork);
  }

  /** An edit is likely to follow. Nothing changes until it does. */
  function expect(steps, values) {
    if (!steps?.length || !page()?.paints || !flier.address.mounted) return;
    const next = edited(steps, values);
    if (next.path === path() && next.query !== whole()) flier.paintRoute.expect(page().name, next.query);
  }

  function changeNetwork(steps) {
    const kept = (page()?.keeps ?? []).map((key) => ["put", key, params().getAll(key)]);
    if (steps?.length) edit([...steps, ...kept], {}, true);
  }

  /** Tell the showing page of a click, if it listens. The time makes a repeated click a new value. */
  function tap(what) {
    const name = page()?.name;
    if (page()?.taps && flier.address.mounted === name) {
      send(`${name}-tap`, { data: { ...what, time: Date.now() } });
    }
  }

  // A codec reads a control's value from the query (undefined if absent) and writes it back.
  const plain = (parse, format = String) => ({
    read: (query, key) => (query.has(key) ? parse(query.get(key)) : undefined),
    write: (query, key, value) => query.set(key, format(value)),
  });
  flier.codecs = {
    ...flier.codecs,
    text: plain(String),
    number: plain((text) => (Number.isFinite(+text) ? +text : undefined)),
    percent: plain((text) => (Number.isFinite(+text) ? +(100 * text).toPrecision(12) : undefined), (value) => +(value / 100).toPrecision(12)),
    flag: plain((text) => !["0", "off", "false", "no"].includes(text), (on) => (on ? "on" : "off")),
    list: {
      read: (query, key) => (query.has(key) ? listed(query, key) : undefined),
      write: (query, key, value) => query.set(key, value.join(",")),
    },
  };

  function sync({ input, key, fallback, codec }, value) {
    const { no_update, callback_context } = window.dash_clientside;
    const query = params();
    const usual = fallback?.byModel?.[query.get("model") ?? fallback.model] ?? fallback;
    const held = flier.codecs[codec].read(query, key) ?? usual;
    if (JSON.stringify(held) === JSON.stringify(value ?? null)) return no_update;
    const fired = callback_context.triggered.map((trigger) => trigger.prop_id);
    if (fired.length !== 1 || fired[0] !== input) return held;
    if (!flier.address.mounted) return no_update; // its page has just been left
    // A select empties itself when the address names something that it does not offer.
    if (value === null || value === undefined || value === "") return no_update;
    flier.codecs[codec].write(query, key, value);
    visit(location.pathname + written(query));
    return no_update;
  }

  function queryFor(name) {
    if (!shows(name)) return window.dash_clientside.no_update;
    if (page().paints && flier.address.mounted !== name) flier.paintRoute.fetch(name, () => {});
    flier.address.mounted = name;
    return whole();
  }

  function notify(title, message, color) {
    const closeButtonProps = { "aria-label": "Close this message" };
    const note = { id: title + message, action: "show", title, message, color, closeButtonProps };
    send("messages", { sendNotifications: [{ ...note, withBorder: true, autoClose: color ? false : 5000 }] });
  }

  async function share() {
    await flier.links.shorten();
    try {
      await navigator.clipboard.writeText(location.href);
      notify("Link copied", "Whoever opens it sees what you see.");
    } catch {
      // Browsers offer the clipboard only to HTTPS pages and localhost.
      window.prompt("Copy this link", location.href);
    }
  }

  document.addEventListener("click", (click) => {
    const link = click.target.closest("a[href]:not([download]):not([target])");
    const modified = click.ctrlKey || click.metaKey || click.shiftKey || click.defaultPrevented;
    if (link && !modified && link.origin === location.origin) {
      if (pages.some((entry) => entry.path === link.pathname)) {
        click.preventDefault();
        flier.drafts.afterTyping(() => visit(link.href));
      }
    }
    const { edit: steps, tap: what } = click.target.closest("[data-edit], [data-tap]")?.dataset ?? {};
    if (what) tap(JSON.parse(what));
    if (steps) edit(JSON.parse(steps));
    if (click.target.closest("#share")) share();
  });

  function start(list, bound) {
    pages = list;
    flier.whenPresent(() => window.cy && document.getElementById("header"), () => {
      flier.map.attach(window.cy);
      flier.drafts.start(bound);
      window.addEventListener("popstate", () => announce());
      announce();
    });
  }

  flier.whenPresent = (test, action) =>
    test() ? action() : setTimeout(() => flier.whenPresent(test, action), 10);
  flier.notify = notify;
  flier.address = { query: whole, written, listed, edit, expect, changeNetwork, tap, sync, queryFor, shows, page, mounted: null };
  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.flier = { start, receiveNetwork: (sent) => void flier.map.receive(sent) };
})();
