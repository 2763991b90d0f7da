// Carries a page over a lost worker or a restart. Dash would drop the request without a word.
window.flier = window.flier || {};

(() => {
  const plainFetch = window.fetch.bind(window);
  const AWAY = [502, 503, 504]; // what a proxy answers for a server that is not there
  const MOST_SENDS = 3; // in case it is this request that ends the worker
  const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [250, 3000];
  const newest = new Map(); // topic -> the turn of its latest request
  let [turns, waiting] = [0, null];

  const nothing = () => new Response(null, { status: 204 });
  // crypto.randomUUID is only for HTTPS pages.
  const newKey = () => [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

  /** The whole answer, or null if none came. */
  async function attempt(url, options) {
    try {
      const response = await plainFetch(url, options);
      await response.clone().arrayBuffer();
      return AWAY.includes(response.status) ? null : response;
    } catch {
      return null;
    }
  }

  async function untilBack() {
    const banner = Object.assign(document.createElement("div"), { id: "reconnecting", role: "alert" });
    banner.textContent = "The server does not answer, so this page is out of date. It will catch up by itself.";
    for (let wait = FIRST_WAIT_MS; !(await attempt("/healthz", { cache: "no-store" })); wait *= 2) {
      if (wait > FIRST_WAIT_MS && !banner.isConnected) document.body.append(banner);
      await new Promise((done) => setTimeout(done, Math.min(wait, LONGEST_WAIT_MS)));
    }
    banner.remove();
    waiting = null;
  }

  /** A good response, or else an empty one (204). A newer request on the same topic replaces this. */
  async function send(topic, url, given = {}) {
    const options = { ...given, headers: new Headers(given.headers) };
    options.headers.set("Idempotency-Key", newKey()); // by which the server knows a second send
    const turn = ++turns;
    newest.set(topic, turn);
    let response = await attempt(url, options);
    for (let sends = 1; !response && sends < MOST_SENDS; sends++) {
      await (waiting ??= untilBack());
      if (newest.get(topic) !== turn) return nothing();
      response = await attempt(url, options);
    }
    if (response?.ok) return response;
    const { error } = (await response?.json().catch(() => null)) ?? {};
    const why = error ?? (response ? `The server refused (${response.status}).` : "The server could not finish this.");
    flier.notify("The page was not updated", `${why} Your work is kept.`, "red");
    return nothing();
  }

  // Dash has no public hook round its requests. tests/web/test_dash_private.py watches this one.
  window.fetch = (url, options) =>
    String(url).includes("_dash-update-component")
      ? send(/"output":"([^"]*)"/.exec(options.body)?.[1], url, options)
      : plainFetch(url, options);
  flier.connection = { send };
})();
