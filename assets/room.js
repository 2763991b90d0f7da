// A class in a room: a trainee's page follows the instructor's pace, and the projector takes a clicker.
window.flier = window.flier || {};

(() => {
  const POLL_MS = 1500;
  const PATIENCE_MS = 8000; // with a redraw that has been asked for; asking again would drop it
  const MOST_KEYS = 20;
  let shown = null; // [the exercise, the step on the screen]
  let asked = {};

  async function check() {
    if (!shown || !flier.address.shows("training") || document.hidden) return;
    const [exercise] = shown;
    const answer = await fetch(`/pace/${exercise}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const { step } = await answer.json();
    if (!answer.ok || shown?.[0] !== exercise || shown[1] === step || !flier.address.shows("training")) return;
    if (asked.step === step && Date.now() - asked.time < PATIENCE_MS) return;
    asked = { step, time: Date.now() };
    flier.address.edit([["put", "pick", null], ["put", "bus", null], ["inPlace"]]);
    window.dash_clientside.set_props("training-changed", { data: asked.time });
  }

  // A phone that has lost its signal simply asks again.
  const poll = () => check().catch(() => {}).then(() => setTimeout(poll, POLL_MS));
  poll();

  /** `keys` with this results page's token, under its projector's. */
  function withKey(keys, ...links) {
    return Object.fromEntries([...Object.entries(keys ?? {}).slice(-MOST_KEYS), links.map((link) => link.split("=")[1])]);
  }

  document.addEventListener("keydown", (event) => {
    const lead = event.key === "PageDown" && document.querySelector(".projector .primary");
    if (!lead) return;
    event.preventDefault();
    if (!event.repeat) lead.click();
  });

  flier.room = { follow: (value) => void (shown = value), withKey };
})();
