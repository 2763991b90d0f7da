// One tooltip for the whole app: for any element with `data-help`, and for the map.
window.flier = window.flier || {};

(() => {
  const HOVER_DELAY_MS = 550;
  const tip = Object.assign(document.createElement("div"), { id: "tip", role: "tooltip", hidden: true });
  let timer;
  let described = null;

  /** Show text beside a box of the viewport. With `titled`, the first line is a heading. */
  function show(text, box, titled = false) {
    if (!tip.isConnected) document.getElementById("stage").append(tip);
    tip.textContent = text;
    tip.classList.toggle("titled", titled);
    tip.hidden = false;
    const { offsetWidth: width, offsetHeight: height } = tip;
    const below = box.bottom + 8 + height < innerHeight;
    const left = Math.min((box.left + box.right - width) / 2, innerWidth - width - 8);
    tip.style.translate = `${Math.max(8, left)}px ${below ? box.bottom + 8 : box.top - height - 8}px`;
  }

  function hide() {
    clearTimeout(timer);
    tip.hidden = true;
    described?.removeAttribute("aria-describedby");
    described = null;
  }

  function offer(target, delay) {
    const owner = target.closest?.("[data-help]");
    if (!owner) return;
    hide();
    timer = setTimeout(() => {
      if (!owner.isConnected || owner.querySelector("[data-expanded], [aria-expanded=true]")) return;
      show(owner.dataset.help, owner.getBoundingClientRect());
      if (!target.hasAttribute("aria-describedby")) {
        (described = target).setAttribute("aria-describedby", tip.id);
      }
    }, delay);
  }

  document.addEventListener("mouseover", (event) => event.buttons || offer(event.target, HOVER_DELAY_MS));
  document.addEventListener("focusin", ({ target }) => target.matches(":focus-visible") && offer(target, 300));
  for (const name of ["mouseout", "focusout", "pointerdown", "keydown", "wheel"]) {
    document.addEventListener(name, hide, { capture: true, passive: true });
  }
  flier.tip = { show, hide };
})();
