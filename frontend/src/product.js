// One published scene: its STAC item, and the COGs that the map is drawn from.
import { Cog } from "./cog.js";
import { correctionsInWords, warningsInWords } from "./corrections.js";
import { decimal, moment, percent, platform } from "./format.js";
import { fetchJson, remember, resolve } from "./network.js";
import { SST_PACKING, sstCelsius } from "./paint.js";
import { FLAG_BITS, PROCESSING_VERSION } from "./settings.js";
import { Sheet } from "./sheet.js";
import { plusMinus, TEMPERATURE } from "./units.js";

export const KINDS = {
  skin: "Skin temperature",
  "buoy-depth": "Temperature at buoy depth",
  brightness: "Brightness temperature",
};
const FILES = { sst: "SST COG", quality: "quality", flags: "flags", uncertainty: "uncertainty" };

export class Product extends Sheet {
  quantity = TEMPERATURE;
  packing = SST_PACKING;
  blank = "Cloud or rejected";
  #opened = new Map();

  static async open(scene) {
    const product = new Product(scene, await fetchJson(scene.itemUrl));
    const [values, quality, flags] = ["sst", "quality", "flags"].map((key) => product.#url(key));
    return product.load({ values, quality, flags });
  }

  constructor(scene, item) {
    super();
    this.scene = scene;
    this.item = item;
    this.title = KINDS[this.#own("temperature_kind")] ?? "Temperature";
    this.range = this.#own("display_range_c");
  }

  async describe(lonLat, leastQuality) {
    const open = () => Cog.open(this.#url("uncertainty"));
    const uncertainty = await remember(this.#opened, "uncertainty", open);
    const [pixel, sigma] = await Promise.all([
      this.fromEach((cog) => cog.valueAt(lonLat)),
      uncertainty.valueAt(lonLat),
    ]);
    const flags = Object.keys(FLAG_BITS).filter((name) => pixel.flags & FLAG_BITS[name]);
    const reasons = flags.map((name) => name.replaceAll("_", " "));
    const sstC = sstCelsius(pixel.values);
    if (sstC === null) {
      if (flags.includes("land")) return ["Land", "", ""];
      if (!pixel.quality) return ["No data", "", "outside the area or the scene"];
      return [flags.includes("cloud") ? "Cloud" : "Rejected", "", reasons.join(", ")];
    }
    const level = `quality ${pixel.quality}${pixel.quality < leastQuality ? " (filtered out)" : ""}`;
    const spread = plusMinus(sigma * (await uncertainty.scale()));
    return [TEMPERATURE.text(sstC), spread, [level, ...reasons].join(", ")];
  }

  account() {
    const { scene, item } = this;
    const files = Object.entries(FILES).map(([key, text]) => ({ key, text, url: this.#url(key) }));
    return {
      heading: "Scene",
      isSynthetic: this.#own("synthetic"),
      warnings: warningsInWords(item.properties, PROCESSING_VERSION),
      facts: {
        Acquired: moment(scene.time),
        Satellite: `${platform(scene.platform)}, Level ${this.#own("level")}`,
        Algorithm: this.#own("algorithm"),
        Mean: `${TEMPERATURE.text(scene.meanC)} ${plusMinus(this.#own("scene_uncertainty_k"))}`,
        Range: `${TEMPERATURE.text(scene.minC, 1)} to ${TEMPERATURE.text(scene.maxC, 1)}`,
        "Clear water": `${decimal(this.#own("clear_water_km2"), 1)} km², ${percent(scene.clearFraction)}`,
      },
      source: this.#own("scene"),
      files: [...files, { text: "STAC item", url: scene.itemUrl }],
      zones: this.#own("zones"),
      corrections: correctionsInWords(item.properties),
      assumptions: this.#own("assumptions"),
    };
  }

  #own(name) {
    return this.item.properties[`thermoshore:${name}`];
  }

  #url(key) {
    return resolve(this.item.assets[key].href, this.scene.itemUrl);
  }
}
