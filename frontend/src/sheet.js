// What the map draws: COGs on one grid. A scene's product is a sheet, and so is a map of many.
import { Cog } from "./cog.js";
import { unpack } from "./paint.js";
import { FLAG_BITS } from "./settings.js";

/**
 * A sheet also has a `title`, a `quantity` (see units.js), a `packing`, a usual `range`, an
 * `account()` for the side panel, and `describe(lonLat, quality)` for the readout.
 */
export class Sheet {
  /** Which of its entry's `layers` this is. Those are titles by name, if it has a choice. */
  layer = null;

  /** `urls` are of the `values`, and of the `quality` and `flags` if there are any. */
  async load(urls, options) {
    const open = async ([role, url]) => [role, await Cog.open(url, options)];
    const given = Object.entries(urls).filter(([, url]) => url);
    this.cogs = Object.fromEntries(await Promise.all(given.map(open)));
    return this;
  }

  get grid() {
    return this.cogs.values;
  }

  /** The pixels that cover `extent`, from the coarsest overview that still fills the screen. */
  async window(extent, screenPixelMetres) {
    let level = Math.min(...Object.values(this.cogs).map((cog) => cog.images.length)) - 1;
    while (level > 0 && this.grid.pixelMetres(level)[0] > screenPixelMetres * 1.2) level--;
    const [dx, dy] = this.grid.pixelMetres(level);
    const [west, , , north] = this.grid.extent;
    const [width, height] = this.grid.size(level);
    const [left, right] = span((extent[0] - west) / dx, (extent[2] - west) / dx, width);
    const [top, bottom] = span((north - extent[3]) / dy, (north - extent[1]) / dy, height);
    return {
      layers: await this.fromEach((cog) => cog.read(level, [left, top, right, bottom])),
      size: [right - left, bottom - top],
      extent: [west + left * dx, north - bottom * dy, west + right * dx, north - top * dy],
      resolution: [dx, dy],
    };
  }

  /** What `read` gives for each COG, by role. */
  async fromEach(read) {
    const entries = Object.entries(this.cogs).map(async ([role, cog]) => [role, await read(cog)]);
    return Object.fromEntries(await Promise.all(entries));
  }
}

/** A composite or a frequency map: a value from the clear looks at each pixel. */
export class MapOfMany extends Sheet {
  blank = "Never clear";
  #looks = null;

  /** These files are replaced under their names, unlike a scene's. */
  async load({ looks, ...urls }) {
    const options = { cache: "no-cache" };
    [this.#looks] = await Promise.all([Cog.open(looks, options), super.load(urls, options)]);
    return this;
  }

  async describe(lonLat) {
    const { values, flags } = await this.fromEach((cog) => cog.valueAt(lonLat));
    const value = unpack(values, this.packing);
    if (value !== null) return this.inWords(value, await this.#looks.valueAt(lonLat));
    if (flags & FLAG_BITS.land) return ["Land", "", ""];
    return [flags === 0 ? this.blank : "No data", "", ""];
  }
}

/** Whole pixels that cover `from` to `to` within the grid, and at least one. */
function span(from, to, size) {
  const first = Math.min(Math.max(Math.floor(from), 0), size - 1);
  return [first, Math.max(Math.min(Math.ceil(to), size), first + 1)];
}
