// The Recordings page: its table of channels, the size check on files, and the last recording.
// The table is plain elements, as a thousand rows of Dash components would take seconds to mount.
window.flier = window.flier || {};

(() => {
  const HEADINGS = ["Channel", "First value", "Bus", "Quantity", "Unit", "Base kV", "Status"];
  const HELP = {
    bus: "The bus's number or name. Other channels of the same station follow.",
    quantity: "Which part of the voltage phasor this is. A status word marks bad frames.",
    unit: "Channels that wait for the same answer follow",
    base_kv: "The line-to-line voltage that is 1 p.u. Needed only for volts and kV.",
  };
  const WORDS = {
    "": "automatic", pu: "p.u.", deg: "degrees", rad: "radians",
    "kV-LL": "kV, line to line", "kV-LN": "kV, line to neutral",
    "V-LL": "V, line to line", "V-LN": "V, line to neutral",
  };
  let rows = [];
  let units = {};
  let last = null;
  let focused = null;

  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  function offer(select, values, chosen) {
    select.replaceChildren(...values.map((value) => new Option(WORDS[value] ?? value, value)));
    select.value = values.includes(chosen) ? chosen : "";
  }

  function offerUnits({ controls }, chosen) {
    const fitting = units[controls.quantity.value] ?? [];
    offer(controls.unit, fitting.length ? ["", ...fitting] : [], chosen);
    controls.unit.disabled = controls.base_kv.disabled = !fitting.length;
  }

  function makeRow(channel) {
    const controls = {
      bus: element("input", { value: channel.bus ?? "", maxLength: 200 }),
      quantity: element("select"),
      unit: element("select"),
      base_kv: element("input", { value: channel.base_kv || "", maxLength: 20, inputMode: "decimal" }),
    };
    const row = { channel, controls, shown: {}, touched: new Set() };
    offer(controls.quantity, Object.keys(units), channel.quantity);
    offerUnits(row, channel.unit);
    for (const [field, control] of Object.entries(controls)) {
      row.shown[field] = control.value;
      control.setAttribute("aria-label", `${field.replace("_kv", " kV")} of ${channel.name}`);
      control.dataset.help = HELP[field];
      control.addEventListener("input", () => changed(row, field));
      control.addEventListener("keydown", (key) => key.key === "Enter" && control.tagName === "INPUT" && apply());
    }
    const status = channel.question || (channel.remark ? `Set aside: ${channel.remark}` : "Used");
    row.element = element(
      "tr",
      { className: channel.question ? "asked" : channel.remark ? "aside" : "" },
      element("th", { scope: "row" }, channel.name),
      element("td", {}, channel.first_value === null ? "" : String(+channel.first_value.toPrecision(7))),
      ...Object.values(controls).map((control) => element("td", {}, control)),
      element("td", {}, status),
    );
    return row;
  }

  function follows(other, row, field) {
    const [a, b] = [other.channel, row.channel];
    if (other === row || other.touched.has(field) || other.shown[field] !== row.shown[field]) return false;
    if (field === "bus") return a.station === b.station && (a.station !== "" || a.bus !== null);
    return field !== "quantity" && b.question !== "" && a.question === b.question && a.quantity === b.quantity;
  }

  function changed(row, field) {
    row.touched.add(field);
    if (field === "quantity") offerUnits(row, row.controls.unit.value);
    for (const other of rows) {
      if (follows(other, row, field)) other.controls[field].value = row.controls[field].value;
    }
  }

  function apply() {
    const changes = rows
      .map(({ channel, controls, shown }) => [
        channel.name,
        Object.entries(controls)
          .filter(([field, control]) => control.value !== shown[field])
          .map(([field, control]) => [field, control.value]),
      ])
      .filter(([, cells]) => cells.length)
      .map(([name, cells]) => [name, Object.fromEntries(cells)]);
    if (!changes.length && rows.some(({ channel }) => channel.question)) {
      flier.notify("Some channels need an answer", "Fill in the marked rows, or set them to “ignore”.");
      return;
    }
    const data = { changes: Object.fromEntries(changes), time: Date.now() };
    window.dash_clientside.set_props("recordings-changes", { data });
  }

  function drawTable(table) {
    units = table?.units ?? {};
    rows = (table?.channels ?? []).map(makeRow);
    const head = element("tr", {}, ...HEADINGS.map((text) => element("th", { scope: "col" }, text)));
    const body = element("tbody", {}, ...rows.map((row) => row.element));
    document.getElementById("recordings-table")?.replaceChildren(element("table", { className: "data-table" }, element("thead", {}, head), body));
    setTimeout(refocus);
  }

  // A change of screen hides the focused control, which would send the keyboard back to the header.
  function refocus() {
    if (!focused || focused.offsetParent && getComputedStyle(focused).visibility === "visible") return;
    const screen = document.querySelector("#recordings-body:not([hidden]) > :not([hidden])");
    (screen ?? document.querySelector(".recordings"))?.querySelector("button:not(.quiet)")?.focus();
  }

  /** A visit to another page closes the recording, so keep a way back. Returns whether there is none. */
  function remember(query) {
    const keys = new URLSearchParams(query);
    if (keys.has("recording")) last = ["recording", "channels"].map((key) => ["put", key, keys.get(key)]);
    return keys.has("recording") || !last;
  }

  // A file past the limit is refused before the browser spends minutes sending it.
  function checkSize(event) {
    const most = +document.getElementById("recordings-body")?.dataset.mostBytes;
    const files = [...(event.dataTransfer?.files ?? event.target.files ?? [])];
    const large = event.target.closest?.("#stage") && files.find((file) => file.size > most);
    if (!large) return;
    event.preventDefault();
    event.stopPropagation();
    flier.notify(
      `${large.name} is too large`,
      `This server takes up to ${most / 1e6} MB. Export fewer channels or only the minutes ` +
        "around the event, or use the command line.",
      "red",
    );
  }

  for (const type of ["drop", "change"]) window.addEventListener(type, checkSize, true);
  // A file that misses the upload boxes is opened all the same.
  document.addEventListener("drop", ({ target, dataTransfer }) => {
    const input = document.querySelector("#recordings-drop input");
    const missed = target.closest?.("#stage") && !target.closest("[id^=recordings-drop]");
    if (!input || !missed || !dataTransfer?.files.length) return;
    input.files = dataTransfer.files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  });
  document.addEventListener("click", (click) => {
    if (click.target.closest("#recordings-apply")) apply();
    if (click.target.closest("#recordings-reopen")) flier.address.edit(last);
  });
  document.addEventListener("focusin", ({ target }) => {
    focused = target.matches(":focus-visible") && target.closest(".recordings, #recordings-body") && target;
  });
  document.addEventListener("pointerdown", () => (focused = null));
  flier.recordings = { drawTable, remember };
})();
