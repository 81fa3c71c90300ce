// The card that says what is at the pointer, or else at the chosen point.
import { byId } from "./dom.js";
import { celsius, decimal, place } from "./format.js";
import { FLAG_BITS } from "./settings.js";

let latest = 0;

export async function showReadout(product, lonLat, leastQuality) {
  const turn = ++latest;
  byId("readout").hidden = !lonLat;
  if (!lonLat) return;
  const write = (value, spread, note) => {
    if (turn !== latest) return;
    byId("value").textContent = value;
    byId("spread").textContent = spread;
    byId("remark").textContent = note;
    byId("place").textContent = place(lonLat);
  };
  if (!product) return write("…", "", "");
  // Tiles already read answer at once; while others load, the last pixel's value must not stay up.
  const waiting = setTimeout(() => write("…", "", ""));
  try {
    write(...describe(await product.pixelAt(lonLat), leastQuality));
  } catch (error) {
    write("Not read", "", error.message);
  }
  clearTimeout(waiting);
}

function describe(pixel, leastQuality) {
  const flags = Object.keys(FLAG_BITS).filter((name) => pixel?.flags & FLAG_BITS[name]);
  const reasons = flags.map((name) => name.replaceAll("_", " "));
  if (pixel?.sstC == null) {
    if (flags.includes("land")) return ["Land", "", ""];
    if (!pixel?.quality) return ["No data", "", "outside the area or the scene"];
    return [flags.includes("cloud") ? "Cloud" : "Rejected", "", reasons.join(", ")];
  }
  const level = `quality ${pixel.quality}${pixel.quality < leastQuality ? " (filtered out)" : ""}`;
  const spread = pixel.uncertaintyK ? `± ${decimal(pixel.uncertaintyK, 1)}` : "";
  return [celsius(pixel.sstC), spread, [level, ...reasons].join(", ")];
}
