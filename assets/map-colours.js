// Arithmetic on "#rrggbb" colours: places along a scale, and their form on a dark map.
window.flier = window.flier || {};

(() => {
  const NIGHT_GREY = [58, 67, 81]; // what "nothing" looks like on a dark map
  const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  const written = (rgb) => "#" + rgb.map((value) => Math.round(value).toString(16).padStart(2, "0")).join("");
  const luma = ([r, g, b]) => 0.299 * r + 0.587 * g + 0.114 * b;

  /** The colour at 0 to 1 along a scale of stops. */
  function along(scale, share) {
    const place = Math.min(Math.max(share, 0), 0.999) * (scale.length - 1);
    const [from, to] = scale.slice(Math.floor(place)).map(channels);
    return written(from.map((value, i) => value + (to[i] - value) * (place % 1)));
  }

  /** Pale means "little", so on a dark map it must be dim, and deep must shine. The hue stays. */
  function atNight(hex) {
    const rgb = channels(hex);
    const [white, black] = [Math.min(...rgb), 255 - Math.max(...rgb)];
    const swapped = rgb.map((value, i) => value - white + (NIGHT_GREY[i] * white) / 255 + 0.8 * black);
    const least = luma(NIGHT_GREY) + 80 * (1 - white / 255) ** 1.5; // blues are dark however deep
    const lift = Math.max(least - luma(swapped), 0) / (255 - luma(swapped));
    return written(swapped.map((value) => value + (255 - value) * lift));
  }

  const isLight = (hex) => luma(channels(hex)) > 150;
  const inkOn = (hex) => (isLight(hex) ? "#141922" : "#ffffff");
  const on = (paper, hex) => (isLight(paper) ? hex : atNight(hex));
  /** For CSS, which then follows the theme by itself. */
  const themed = (hex) => `light-dark(${hex}, ${atNight(hex)})`;

  flier.mapColours = { along, inkOn, on, themed };
})();
