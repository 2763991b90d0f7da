// Fetches the paint of a page that has a `paint` function, straight from the server.
window.flier = window.flier || {};

(() => {
  const PATIENCE_MS = 400; // after this, the controls follow the address without the map
  let latest = 0;
  let early = null; // a paint that was asked for as the mouse button went down

  async function ask(name, query) {
    const response = await flier.connection.send("paint", `/paint/${name}`, { method: "POST", body: query });
    return response.status === 200 ? response.json() : null;
  }

  /** A click lasts about as long as a diagnosis takes, so the two may as well overlap. */
  function expect(name, query) {
    early = { name, query, paint: ask(name, query) };
  }

  function paintOf(name, query) {
    const asked = early?.name === name && early.query === query ? early.paint : ask(name, query);
    early = null;
    return asked;
  }

  /** Paint the address as it stands. `afterwards` runs once: when that is drawn, or is late. */
  async function fetchPaint(name, afterwards) {
    const [turn, query, { classList }] = [++latest, flier.address.query(), document.getElementById("stage")];
    let waiting = true;
    const proceed = () => {
      if (waiting) afterwards();
      waiting = false;
    };
    setTimeout(proceed, PATIENCE_MS);
    classList.add("working");
    const paint = await paintOf(name, query);
    if (turn !== latest) return;
    classList.remove("working");
    if (!paint || !flier.address.shows(name)) return;
    if (paint.error) flier.notify("The map was not updated", `${paint.error} Your work is kept.`, "red");
    else flier.map.paint({ ...paint, query, afterwards: proceed });
  }

  flier.paintRoute = { fetch: fetchPaint, expect };
})();
