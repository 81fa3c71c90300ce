// One point's temperature in every scene of an area, read from the COGs at full resolution.
import { Cog } from "./cog.js";
import { inParallel } from "./network.js";
import { sstCelsius } from "./paint.js";

const PARALLEL_SCENES = 6;
// Neighbouring rows of one pass are 24 s apart, and the next orbit comes 99 minutes later.
const SAME_PASS_MS = 10 * 60_000;
// A footprint is simplified, so pixels with a value may lie just outside its box.
const BBOX_SLACK_DEG = 0.05;

export class PointSeries {
  readings = [];
  pending = 0;
  failures = 0;
  #abort = new AbortController();

  constructor(lonLat) {
    this.lonLat = lonLat;
  }

  /** Reads the scenes, newest first. A scene that cannot be read counts among the `failures`. */
  async read(scenes) {
    const covering = scenes.filter((scene) => isNear(scene.bbox, this.lonLat)).reverse();
    this.pending = covering.length;
    await inParallel(covering, PARALLEL_SCENES, this.#abort.signal, async (scene) => {
      try {
        const sstC = sstCelsius(await this.#value(scene.sstUrl));
        const quality = sstC === null ? null : await this.#value(scene.qualityUrl);
        if (quality) this.readings.push({ scene, sstC, quality });
      } catch {
        this.failures++;
      }
      this.pending--;
    });
  }

  stop() {
    this.#abort.abort();
  }

  async #value(url) {
    return (await Cog.open(url)).valueAt(this.lonLat);
  }
}

/** The readings of at least `quality`, by time, and only the best where a pass's scenes overlap. */
export function usableReadings(readings, quality) {
  const kept = [];
  const good = readings.filter((reading) => reading.quality >= quality);
  for (const reading of good.sort((a, b) => a.scene.time - b.scene.time)) {
    const last = kept.at(-1);
    const isSamePass =
      last?.scene.platform === reading.scene.platform &&
      reading.scene.time - last.scene.time < SAME_PASS_MS;
    if (!isSamePass) kept.push(reading);
    else if (reading.quality > last.quality) kept[kept.length - 1] = reading;
  }
  return kept;
}

export function seriesCsv([lon, lat], readings) {
  const rows = readings.map(({ scene, sstC, quality }) =>
    [scene.time.toISOString(), lon, lat, sstC.toFixed(2), quality, scene.name].join(","),
  );
  return ["time,lon,lat,sst_c,quality,scene", ...rows, ""].join("\n");
}

function isNear([west, south, east, north], [lon, lat]) {
  const width = east >= west ? east - west : east - west + 360;
  const eastward = (lon - west + BBOX_SLACK_DEG + 360) % 360;
  const inLatitude = lat >= south - BBOX_SLACK_DEG && lat <= north + BBOX_SLACK_DEG;
  return inLatitude && eastward <= width + 2 * BBOX_SLACK_DEG;
}
