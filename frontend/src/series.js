// The temperature of a point or a zone in every scene of an area.
import { fetchJson, inParallel } from "./network.js";
import { sstCelsius } from "./paint.js";
import { PixelReader, ServedPixels } from "./pixel.js";
import { fahrenheit, isFahrenheit } from "./units.js";

// Enough to keep HTTP/1.1's six connections busy, and to hide some of a distant host's delay.
const PARALLEL_SCENES = 16;
const SERVED_SCENES = 64;
// Neighbouring rows of one pass are 24 s apart, and the next orbit comes 99 minutes later.
const SAME_PASS_MS = 10 * 60_000;
// A footprint is simplified, so pixels with a value may lie just outside its box.
const BBOX_SLACK_DEG = 0.05;
const FIRST_LEVEL_WITH_VALUE = 2;

class Series {
  readings = [];
  pending = 0;
  failures = 0;
  atOnce = PARALLEL_SCENES;
  #abort = new AbortController();
  #begun = new Set();

  /** Reads the scenes not yet begun, newest first. One that cannot be read is a failure. */
  async read(scenes, onReading) {
    const fresh = scenes.filter((scene) => !this.#begun.has(scene)).reverse();
    for (const scene of fresh) this.#begun.add(scene);
    this.pending += fresh.length;
    await inParallel(fresh, this.atOnce, this.#abort.signal, async (scene) => {
      try {
        const reading = await this.readingOf(scene);
        if (reading) this.readings.push({ scene, ...reading });
        if (reading) onReading();
      } catch {
        this.failures++;
      }
      this.pending--;
    });
  }

  stop() {
    this.#abort.abort();
  }
}

/** From the COGs, at full resolution. `pixelsUrl` is of a server that will read them for us. */
export class PointSeries extends Series {
  #served;
  #sst;
  #quality;

  constructor(lonLat, pixelsUrl) {
    super();
    this.lonLat = lonLat;
    [this.#sst, this.#quality] = [new PixelReader(lonLat), new PixelReader(lonLat)];
    if (pixelsUrl)
      [this.#served, this.atOnce] = [new ServedPixels(pixelsUrl, lonLat), SERVED_SCENES];
  }

  async readingOf(scene) {
    if (!isNear(scene.bbox, this.lonLat)) return null;
    const [sst, quality] = (await this.#served?.read(scene)) ?? (await this.#fromFiles(scene));
    const sstC = sstCelsius(sst);
    return sstC === null ? null : { sstC, quality };
  }

  /** The quality is a small file, and under cloud it spares the large one. */
  async #fromFiles({ sstUrl, qualityUrl }) {
    const quality = await this.#quality.read(qualityUrl);
    return [quality >= FIRST_LEVEL_WITH_VALUE ? await this.#sst.read(sstUrl) : null, quality];
  }

  usable(quality) {
    return usableReadings(this.readings, quality);
  }

  csv(quality) {
    const [lon, lat] = this.lonLat;
    const cells = (each) => [lon, lat, each.sstC.toFixed(2), each.quality];
    return table("lon,lat,sst_c,quality", "sst_f", this.usable(quality), cells);
  }
}

/** From the catalogs' summaries, or from the items where those have no zones. */
export class ZoneSeries extends Series {
  constructor(name) {
    super();
    this.name = name;
  }

  async readingOf(scene) {
    scene.zones ??= (await fetchJson(scene.itemUrl)).properties["thermoshore:zones"] ?? {};
    const zone = Object.hasOwn(scene.zones, this.name) && scene.zones[this.name];
    if (!Number.isFinite(zone.mean_c)) return null;
    return {
      sstC: zone.mean_c,
      uncertaintyK: zone.uncertainty_k,
      clearFraction: zone.clear_fraction,
      pixels: zone.pixels,
      isMostlyHidden: zone.clear_fraction < 0.5,
    };
  }

  usable() {
    return onePerPass(this.readings, "pixels");
  }

  csv() {
    const cells = (each) => [each.sstC, each.uncertaintyK, each.clearFraction, each.pixels];
    return table("mean_c,uncertainty_k,clear_fraction,pixels", "mean_f", this.usable(), cells);
  }
}

/** The readings of at least `quality`, by time, and only the best where a pass's scenes overlap. */
export const usableReadings = (readings, quality) =>
  onePerPass(
    readings.filter((reading) => reading.quality >= quality),
    "quality",
  );

function onePerPass(readings, merit) {
  const kept = [];
  for (const reading of [...readings].sort((a, b) => a.scene.time - b.scene.time)) {
    const last = kept.at(-1);
    const isSamePass =
      last?.scene.platform === reading.scene.platform &&
      reading.scene.time - last.scene.time < SAME_PASS_MS;
    if (!isSamePass) kept.push(reading);
    else if (reading[merit] > last[merit]) kept[kept.length - 1] = reading;
  }
  return kept;
}

/** °F is one more column, so that a program that reads the others need not know of it. */
function table(columns, fahrenheitColumn, readings, cells) {
  const inF = (cell) => (isFahrenheit() ? [cell] : []);
  const rows = readings.map((each) => [
    each.scene.time.toISOString(),
    ...cells(each),
    each.scene.name,
    ...inF(fahrenheit(each.sstC).toFixed(2)),
  ]);
  return [["time", columns, "scene", ...inF(fahrenheitColumn)], ...rows, ""].join("\n");
}

function isNear([west, south, east, north], [lon, lat]) {
  const width = east >= west ? east - west : east - west + 360;
  const eastward = (lon - west + BBOX_SLACK_DEG + 360) % 360;
  const inLatitude = lat >= south - BBOX_SLACK_DEG && lat <= north + BBOX_SLACK_DEG;
  return inLatitude && eastward <= width + 2 * BBOX_SLACK_DEG;
}
