// The colour bar, and the controls for its range and for the quality filter.
import { isRange, LOWEST_QUALITY } from "./address.js";
import { byId, html } from "./dom.js";
import { decimal, ticks } from "./format.js";
import { PALETTE } from "./settings.js";

const css = (rgb) => `rgb(${rgb.join(" ")})`;

/** `onChange` gets `{range}`, which is null when it follows the scene, or `{quality}`. */
export function setUpLegend(onChange) {
  byId("ramp").style.background = `linear-gradient(to right, ${PALETTE.ramp.map(css)})`;
  for (const name of ["land", "cloud", "hidden"]) {
    byId(`swatch-${name}`).style.background = css(PALETTE[name]);
  }
  const [low, high, fixed] = ["low", "high", "fixed"].map(byId);
  const changeRange = () => {
    const range = [low.valueAsNumber, high.valueAsNumber];
    byId("range-fault").hidden = isRange(range);
    if (isRange(range)) onChange({ range });
  };
  low.addEventListener("change", changeRange);
  high.addEventListener("change", changeRange);
  fixed.addEventListener("change", () =>
    fixed.checked ? changeRange() : onChange({ range: null }),
  );
  byId("quality").addEventListener("change", ({ target }) => onChange({ quality: +target.value }));
}

export function showLegend({ range: [low, high], quality }, isFixed) {
  const { values, digits } = ticks(low, high, 5);
  const labels = values.map((value) => {
    const label = html("span", {}, decimal(value, digits));
    label.style.left = `${((value - low) / (high - low)) * 100}%`;
    return label;
  });
  byId("ramp-ticks").replaceChildren(...labels);
  byId("low").value = low;
  byId("high").value = high;
  byId("fixed").checked = isFixed;
  byId("range-fault").hidden = true;
  byId("quality").value = quality;
  byId("swatch-hidden").parentElement.hidden = quality === LOWEST_QUALITY;
}
