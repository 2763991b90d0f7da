// The Recordings page: its table of channels, the size check on files, and the last recording.
// The table is plain elements, as a thousand rows of Dash components would take seconds to mount.
window.flier = window.flier || {};

(() => {
  const HEADINGS = ["Channel", "First value", "Bus", "Current to", "Quantity", "Unit", "Counted", "Base kV", "Status"];
  const HELP = {
    bus: "The bus's number or name. Other channels of the same station follow.",
    to_bus: "For a current, the bus at the far end of its branch. 18:2 is the second circuit to bus 18.",
    sign: "Which way a current is counted. Once you choose, it is used as it stands, unchecked.",
    quantity: "Which part of the phasor this is. A status word marks bad frames.",
    unit: "Channels that wait for the same answer follow",
    base_kv: "The line-to-line voltage that is 1 p.u. Needed only for volts and amperes.",
  };
  const LABELS = { bus: "bus", to_bus: "far end", base_kv: "base kV" };
  const WORDS = {
    "": "automatic", pu: "p.u.", deg: "degrees", rad: "radians",
    "kV-LL": "kV, line to line", "kV-LN": "kV, line to neutral",
    "V-LL": "V, line to line", "V-LN": "V, line to neutral",
    "kV-peak": "kV, peak", "V-peak": "V, peak", "A-peak": "A, peak", "kA-peak": "kA, peak",
    1: "into the branch", "-1": "into the bus",
  };
  let rows = [];
  let table = null;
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
    const isCurrent = controls.to_bus.value.trim() !== "";
    let fitting = table.units[controls.quantity.value] ?? [];
    if (isCurrent && fitting.includes("pu")) fitting = table.current_units;
    offer(controls.unit, fitting.length ? ["", ...fitting] : [], chosen);
    controls.unit.disabled = controls.base_kv.disabled = !fitting.length;
    controls.sign.hidden = !isCurrent || !fitting.length;
  }

  function choices({ controls }, field) {
    const named = (text) => {
      const name = table.buses.find(([number]) => number === parseInt(text))?.[1];
      return new Option(name ? `${text}  ${name}` : text, text);
    };
    if (field === "bus") return table.buses.map(([number, name]) => new Option(`${number}  ${name}`.trim(), number));
    const given = controls.bus.value.trim().toLowerCase();
    const bus = table.buses.find(([number, name]) => given && [String(number), name.toLowerCase()].includes(given));
    return [new Option("none: a voltage", ""), ...(bus?.[2] ?? []).map(named)];
  }

  /** A box to type in, and a list to click in. A list is filled only when it is opened. */
  function withPicker(row, field) {
    const input = row.controls[field];
    if (!table.buses.length) return input;
    const picker = element("select", { className: "picker", tabIndex: -1 });
    picker.setAttribute("aria-label", `Choose the ${LABELS[field]} for ${row.channel.name}`);
    const fill = () => {
      picker.replaceChildren(...choices(row, field));
      picker.value = input.value;
    };
    for (const type of ["pointerdown", "focus"]) picker.addEventListener(type, fill);
    picker.addEventListener("change", () => {
      input.value = picker.value;
      changed(row, field);
    });
    return element("span", { className: "with-picker" }, input, picker);
  }

  function makeRow(channel) {
    const far = channel.to_bus === null ? "" : [channel.to_bus, channel.circuit].filter((part) => part !== null).join(":");
    const controls = {
      bus: element("input", { value: channel.bus ?? "", maxLength: 200 }),
      to_bus: element("input", { value: far, maxLength: 200 }),
      quantity: element("select"),
      unit: element("select"),
      sign: element("select"),
      base_kv: element("input", { value: channel.base_kv || "", maxLength: 20, inputMode: "decimal" }),
    };
    const row = { channel, controls, shown: {}, touched: new Set() };
    offer(controls.quantity, Object.keys(table.units), channel.quantity);
    offer(controls.sign, ["", "1", "-1"], channel.question ? "" : String(channel.sign));
    offerUnits(row, channel.unit);
    for (const [field, control] of Object.entries(controls)) {
      row.shown[field] = control.value;
      control.setAttribute("aria-label", `${LABELS[field] ?? field} of ${channel.name}`);
      control.dataset.help = HELP[field];
      control.addEventListener("input", () => changed(row, field));
      control.addEventListener("keydown", (key) => key.key === "Enter" && control.tagName === "INPUT" && apply());
    }
    let status = channel.question || (channel.remark ? `Set aside: ${channel.remark}` : "Used");
    if (channel.guess !== null) {
      Object.assign(controls.bus, { value: channel.guess, className: "guess" });
      status = "The bus is a guess. Check it.";
    }
    row.element = element(
      "tr",
      { className: channel.question ? "asked" : channel.remark ? "aside" : "" },
      element("th", { scope: "row" }, channel.name),
      element("td", {}, channel.first_value === null ? "" : String(+channel.first_value.toPrecision(7))),
      ...Object.entries(controls).map(([field, control]) => element("td", {}, field.endsWith("bus") ? withPicker(row, field) : control)),
      element("td", {}, status),
    );
    return row;
  }

  function follows(other, row, field) {
    const [a, b] = [other.channel, row.channel];
    if (other === row || other.touched.has(field) || other.shown[field] !== row.shown[field]) return false;
    const together = a.station === b.station && a.source === b.source && (a.station !== "" || a.bus !== null);
    if (field === "bus") return together;
    if (field === "to_bus" || field === "sign") return together && a.of_current === b.of_current && a.to_bus === b.to_bus;
    return field !== "quantity" && b.question !== "" && a.question === b.question && a.quantity === b.quantity;
  }

  function changed(row, field) {
    row.touched.add(field);
    for (const other of [row, ...rows.filter((each) => follows(each, row, field))]) {
      const { controls, channel } = other;
      controls[field].value = row.controls[field].value;
      controls[field].classList.remove("guess");
      // A current that was set aside for want of a terminal comes back once it has one.
      if (field === "to_bus" && controls.quantity.value === "ignore" && channel.part) controls.quantity.value = channel.part;
      if (field === "quantity" || field === "to_bus") offerUnits(other, controls.unit.value);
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

  function drawTable(sent) {
    table = sent;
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
    if (!event.target.closest?.("#stage") || !(files.reduce((sum, file) => sum + file.size, 0) > most)) return;
    event.preventDefault();
    event.stopPropagation();
    flier.notify(
      files.length === 1 ? `${files[0].name} is too large` : "These files are too large together",
      `This server takes up to ${most / 1e6} MB. Export fewer channels or only the minutes ` +
        "around the event, zip them, or use the command line.",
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
