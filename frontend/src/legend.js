// The colour bar, and the controls for its layer, units and range and for the quality filter.
import { isRange, LOWEST_QUALITY } from "./address.js";
import { byId, html } from "./dom.js";
import { decimal, ticks } from "./format.js";
import { PALETTE } from "./settings.js";
import { COUNT, isFahrenheit } from "./units.js";

const css = (rgb) => `rgb(${rgb.join(" ")})`;
let quantity = null;

/** `onChange` gets a part of the address. Its `range` is null when that follows the sheet. */
export function setUpLegend(onChange, onLayer) {
  byId("ramp").style.background = `linear-gradient(to right, ${PALETTE.ramp.map(css)})`;
  for (const name of ["land", "cloud", "hidden"]) {
    byId(`swatch-${name}`).style.background = css(PALETTE[name]);
  }
  const [low, high, fixed] = ["low", "high", "fixed"].map(byId);
  const changeRange = () => {
    const range = [low, high].map((field) => quantity?.stored(field.valueAsNumber));
    byId("range-fault").hidden = isRange(range);
    if (isRange(range)) onChange({ range });
  };
  low.addEventListener("change", changeRange);
  high.addEventListener("change", changeRange);
  fixed.addEventListener("change", () =>
    fixed.checked ? changeRange() : onChange({ range: null }),
  );
  byId("quality").addEventListener("change", ({ target }) => onChange({ quality: +target.value }));
  byId("units").addEventListener("click", () => onChange({ units: isFahrenheit() ? null : "f" }));
  byId("layer").addEventListener("change", ({ target }) => onLayer(target.value));
}

export function showLegend(sheet, { range, quality }, isFixed) {
  quantity = sheet.quantity;
  const [low, high] = range.map((value) => quantity.shown(value));
  const { values, digits } = ticks(low, high, quantity === COUNT ? Math.min(high, 5) : 5);
  const labels = values.map((value) => {
    const label = html("span", {}, decimal(value, digits));
    label.style.left = `${((value - low) / (high - low)) * 100}%`;
    return label;
  });
  byId("kind").textContent = [sheet.title, quantity.unit].filter(Boolean).join(", ");
  byId("units").ariaPressed = isFahrenheit();
  byId("ramp-ticks").replaceChildren(...labels);
  byId("low").value = Number(low.toFixed(2));
  byId("high").value = Number(high.toFixed(2));
  byId("fixed").checked = isFixed;
  byId("range-fault").hidden = true;
  byId("quality").value = quality;
  byId("blank").textContent = sheet.blank;

  const layers = Object.entries(sheet.layers ?? {});
  byId("layer").replaceChildren(...layers.map(([name, title]) => new Option(title, name)));
  byId("layer").value = sheet.layer;
  const offer = (id, applies) => (byId(id).closest(".field, li").hidden = !applies);
  offer("layer", layers.length > 1);
  offer("fixed", quantity !== COUNT);
  offer("quality", sheet.cogs.quality);
  offer("swatch-land", sheet.cogs.flags);
  offer("swatch-cloud", sheet.cogs.flags);
  offer("swatch-hidden", sheet.cogs.quality && quality > LOWEST_QUALITY);
}

/** Names the kinds of line that are on the map: `texts` by kind. */
export function showLineKey(texts) {
  for (const kind of ["zone", "mixing", "plume"]) {
    byId(`line-${kind}`).textContent = texts[kind] ?? "";
    byId(`line-${kind}`).closest("li").hidden = !texts[kind];
  }
}
