// What was typed, ticked or unfolded and is not in the address, put back when its control returns.
window.flier = window.flier || {};

(() => {
  const FIELDS = "input, textarea, select, details";
  const CONTROLS = /Input$|Textarea|Select$|Autocomplete|Checkbox|Switch|Group$|SegmentedControl|Slider$/;
  const PAUSE_MS = 1000; // longer than any control waits for the next key
  const same = (a, b) => JSON.stringify(a ?? "") === JSON.stringify(b ?? "");
  let drafts; // a page's name -> a field's name -> [its value as it was drawn, as it was left]
  let drawn = new Map(); // a field's name -> its value as it was drawn
  let [page, bound] = [null, []];
  let typing = null; // the address and time of the last key in a control that follows the address
  const met = new WeakSet();

  function* dashFields(node) {
    if (Array.isArray(node)) for (const child of node) yield* dashFields(child);
    if (!node?.props) return;
    const { id, children } = node.props;
    const prop = ["Checkbox", "Switch"].includes(node.type) ? "checked" : "value";
    if (typeof id === "string" && CONTROLS.test(node.type) && !bound.includes(id)) {
      const element = document.getElementById(id);
      // Dash hears of typing only after a pause.
      const typed = ["TextInput", "Textarea"].includes(node.type) ? element?.value : undefined;
      const set = (value) => window.dash_clientside.set_props(id, { [prop]: value });
      yield { name: id, element, fresh: node.props[prop], value: typed ?? node.props[prop], set };
    }
    yield* dashFields(children);
  }

  /** Folds, and the controls that a page's script makes itself, which go by their labels. */
  function* plainFields() {
    for (const element of document.getElementById("stage").querySelectorAll(FIELDS)) {
      const folds = element.matches("details");
      const name = folds ? element.querySelector("summary")?.textContent : element.ariaLabel;
      if (!name || (!folds && element.matches("[id], [class*=mantine-], [type=file]"))) continue;
      const prop = folds ? "open" : element.type === "checkbox" ? "checked" : "value";
      const set = (value) => {
        element[prop] = value;
        if (!folds) element.dispatchEvent(new Event("input", { bubbles: true }));
      };
      yield { name, element, fresh: element[prop], value: element[prop], set };
    }
  }

  const fields = () => [...dashFields(window.dash_component_api.getLayout("stage")), ...plainFields()];

  /** A field that is drawn with another value than before has news, which outranks its draft. */
  function restore() {
    const arrived = fields().filter(({ name, element }) => (element ? !met.has(element) : !drawn.has(name)));
    for (const { name, element, fresh } of arrived) {
      if (element) met.add(element);
      drawn.set(name, fresh);
    }
    for (const { name, fresh, set } of arrived) {
      const draft = drafts[page]?.[name];
      if (draft && same(draft[0], fresh)) set(draft[1]);
    }
  }

  /** Note the fields as they stand. One that has gone from the page was sent, and is forgotten. */
  function keep() {
    if (!page || !drawn.size) return;
    const [kept, present] = [(drafts[page] ??= {}), new Map(fields().map((field) => [field.name, field]))];
    for (const [name, fresh] of drawn) {
      const field = present.get(name);
      if (field && !same(field.value, fresh)) kept[name] = [fresh, field.value];
      else delete kept[name];
      if (!field) drawn.delete(name);
    }
    flier.session.write("drafts", drafts);
  }

  /** Run `leave` once what was just typed has reached the address, or has had time to. */
  function afterTyping(leave) {
    if (typing?.href === location.href && performance.now() - typing.time < PAUSE_MS) setTimeout(afterTyping, 30, leave);
    else leave();
  }

  function turnTo(name) {
    keep();
    [page, drawn] = [name, new Map()];
  }

  /** `ids` are the controls that follow the address, and so come back by themselves. */
  function start(ids) {
    [drafts, bound] = [flier.session.read("drafts"), ids];
    const hasFields = (node) => node.matches?.(FIELDS) || node.querySelector?.(FIELDS);
    const changed = (changes) => changes.some(({ addedNodes }) => [...addedNodes].some(hasFields)) && restore();
    new MutationObserver(changed).observe(document.getElementById("stage"), { childList: true, subtree: true });
    const typed = ({ target }) => {
      if (target.type === "text" && bound.includes(target.id)) typing = { href: location.href, time: performance.now() };
    };
    document.addEventListener("input", typed, true);
    window.addEventListener("pagehide", keep);
  }

  flier.drafts = { start, keep, turnTo, afterTyping };
})();
