// Fetches the paint of a page that has a `paint` function, straight from the server.
window.flier = window.flier || {};

(() => {
  const PATIENCE_MS = 400; // after this, the controls follow the address without the map
  let latest = 0;

  async function ask(name, query) {
    try {
      const response = await fetch(`/paint/${name}`, { method: "POST", body: query });
      if (response.ok) return await response.json();
      return { error: response.status === 413 ? "The link is too long." : "The server's log has the cause." };
    } catch {
      return { error: "The server does not answer. Reload the page once it is running." };
    }
  }

  /** Paint the address as it stands. `afterwards` runs once: when that is drawn, or is late. */
  async function fetchPaint(name, afterwards) {
    const [turn, query, { classList }] = [++latest, location.search, document.getElementById("stage")];
    let waiting = true;
    const proceed = () => {
      if (waiting) afterwards();
      waiting = false;
    };
    setTimeout(proceed, PATIENCE_MS);
    classList.add("working");
    const paint = await ask(name, query);
    if (turn !== latest) return;
    classList.remove("working");
    if (!flier.address.shows(name)) return;
    if (paint.error) flier.notify("The map was not updated", `${paint.error} Your work is kept.`, "red");
    else flier.map.paint({ ...paint, query, afterwards: proceed });
  }

  flier.paintRoute = { fetch: fetchPaint };
})();
