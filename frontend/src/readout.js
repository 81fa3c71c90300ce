// The card that says what is at the pointer, or else at the chosen point or zone.
import { byId } from "./dom.js";
import { percent, place } from "./format.js";
import { plusMinus, TEMPERATURE } from "./units.js";

let latest = 0;

export async function showReadout(sheet, lonLat, leastQuality) {
  const turn = ++latest;
  byId("readout").hidden = !lonLat;
  if (!lonLat) return;
  const answer = (...words) => turn === latest && write(...words, place(lonLat));
  if (!sheet) return answer("…", "", "");
  // Tiles already read answer at once; while others load, the last pixel's value must not stay up.
  const waiting = setTimeout(() => answer("…", "", ""));
  try {
    answer(...(await sheet.describe(lonLat, leastQuality)));
  } catch (error) {
    answer("Not read", "", error.message);
  }
  clearTimeout(waiting);
}

/** `zone` is its entry in the scene's item. */
export function showZoneReadout(name, zone) {
  latest++;
  byId("readout").hidden = false;
  const value = Number.isFinite(zone.mean_c) ? TEMPERATURE.text(zone.mean_c) : "Not seen";
  const remark = `${name}: zone mean, ${percent(zone.clear_fraction)} clear`;
  write(
    value,
    plusMinus(zone.uncertainty_k),
    remark,
    zone.outline ? "Click in it for a point" : "",
  );
}

function write(...texts) {
  ["value", "spread", "remark", "place"].forEach((id, n) => (byId(id).textContent = texts[n]));
}
