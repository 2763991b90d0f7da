// Training and Classes: copying a link, and keeping the keyboard's place when a panel is redrawn.
window.flier = window.flier || {};

(() => {
  document.addEventListener("click", async ({ target }) => {
    const path = target.closest("[data-copy]")?.dataset.copy;
    if (!path) return;
    try {
      await navigator.clipboard.writeText(location.origin + path);
      flier.notify("Link copied", location.origin + path);
    } catch {
      window.prompt("Copy this link", location.origin + path);
    }
  });

  // A control that is redrawn, disabled or removed drops the focus to the top of the page.
  const PANELS = ".training, #training-body";
  let last = null;
  document.addEventListener("focusin", ({ target }) => {
    const byKeyboard = target.matches(":focus-visible") && target.closest(PANELS);
    last = byKeyboard ? (target.ariaLabel ?? target.textContent) : null;
  });
  document.addEventListener("pointerdown", () => (last = null));

  function refocus() {
    const held = document.activeElement;
    if (last === null || (held !== document.body && !held.disabled)) return;
    const controls = [...document.querySelectorAll(`:is(${PANELS}) button:enabled`)];
    const same = controls.find((control) => (control.ariaLabel ?? control.textContent) === last);
    (same ?? controls.find((control) => control.matches(".primary")) ?? controls[0])?.focus();
  }

  // On a phone the page itself scrolls, and a new round must open at its map.
  let round;
  function settle() {
    const now = document.querySelector(".drill-progress h2")?.textContent;
    if (now !== round) window.scrollTo(0, 0);
    round = now;
    refocus();
  }

  flier.training = {
    redrawn: () => void setTimeout(settle),
    isLocal: () => ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname),
  };
})();
