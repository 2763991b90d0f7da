// Two breakers of a ring diagram make a split. The first waits, pressed, for the second.
(() => {
  const waiting = () => document.querySelector('.breaker[aria-pressed="true"]');
  const release = () => waiting()?.removeAttribute("aria-pressed");

  document.addEventListener("click", ({ target }) => {
    const [first, second] = [waiting(), target.closest(".breaker")];
    release();
    if (!second || first === second) return;
    const ring = second.closest(".ring");
    if (first?.closest(".ring") !== ring) return second.setAttribute("aria-pressed", "true");
    const [low, high] = [first, second].map((breaker) => +breaker.dataset.breaker).sort((a, b) => a - b);
    const event = `split:${ring.dataset.bus}:${low + 1}-${high}`;
    flier.address.tap({ kind: "split", bus: +ring.dataset.bus, event });
    flier.address.edit(JSON.parse(ring.dataset.split), { event });
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && release());
})();
