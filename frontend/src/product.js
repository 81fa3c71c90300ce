// One published scene: its STAC item, and the COGs that the map is drawn from.
import { resolve } from "./catalog.js";
import { Cog } from "./cog.js";
import { fetchJson, remember } from "./network.js";
import { sstCelsius } from "./paint.js";

export class Product {
  #opened = new Map();

  static async open(scene) {
    const product = new Product(scene, await fetchJson(scene.itemUrl));
    product.cogs = await Promise.all(["sst", "quality", "flags"].map((key) => product.#cog(key)));
    return product;
  }

  constructor(scene, item) {
    this.scene = scene;
    this.item = item;
  }

  /** The SST COG, whose grid all the others share. */
  get grid() {
    return this.cogs[0];
  }

  property(name) {
    return this.item.properties[`thermoshore:${name}`];
  }

  assetUrl(key) {
    return resolve(this.item.assets[key].href, this.scene.itemUrl);
  }

  /** The pixels that cover `extent`, from the coarsest overview that still fills the screen. */
  async window(extent, screenPixelMetres) {
    let level = Math.min(...this.cogs.map((cog) => cog.images.length)) - 1;
    while (level > 0 && this.grid.pixelMetres(level)[0] > screenPixelMetres * 1.2) level--;
    const [dx, dy] = this.grid.pixelMetres(level);
    const [west, , , north] = this.grid.extent;
    const [width, height] = this.grid.size(level);
    const [left, right] = span((extent[0] - west) / dx, (extent[2] - west) / dx, width);
    const [top, bottom] = span((north - extent[3]) / dy, (north - extent[1]) / dy, height);
    const [sst, quality, flags] = await Promise.all(
      this.cogs.map((cog) => cog.read(level, [left, top, right, bottom])),
    );
    return {
      layers: { sst, quality, flags },
      size: [right - left, bottom - top],
      extent: [west + left * dx, north - bottom * dy, west + right * dx, north - top * dy],
      resolution: [dx, dy],
    };
  }

  /** All that is known of the full-resolution pixel at a point, or null off the grid. */
  async pixelAt(lonLat) {
    const uncertainty = await this.#cog("uncertainty");
    const [sst, quality, flags, sigma] = await Promise.all(
      [...this.cogs, uncertainty].map((cog) => cog.valueAt(lonLat)),
    );
    if (sst === null) return null;
    const uncertaintyK = sigma ? sigma * (await uncertainty.scale()) : null;
    return { sstC: sstCelsius(sst), quality, flags, uncertaintyK };
  }

  #cog(key) {
    return remember(this.#opened, key, () => Cog.open(this.assetUrl(key)));
  }
}

/** Whole pixels that cover `from` to `to` within the grid, and at least one. */
function span(from, to, size) {
  const first = Math.min(Math.max(Math.floor(from), 0), size - 1);
  return [first, Math.max(Math.min(Math.ceil(to), size), first + 1)];
}
