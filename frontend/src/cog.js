// One deflated, single-band COG, read by HTTP range requests.
import { BaseDecoder, GeoTIFF } from "geotiff";
import LRUCache from "ol/structs/LRUCache.js";

import { fetchBytes, ReadError, remember } from "./network.js";
import { gridProjection } from "./projections.js";

// Every directory of a whole scene's COG fits in this, and so does all of a small COG.
const HEAD_BYTES = 32_768;
const CACHED_TILES = 64;

export class Cog {
  #tiles = new LRUCache(CACHED_TILES);

  /** `cache` is fetch's. Without `overviews`, only the full resolution's directory is parsed. */
  static async open(url, { cache, headBytes = HEAD_BYTES, overviews = true } = {}) {
    const source = await rangeSource(url, headBytes, cache);
    const images = [];
    try {
      const tiff = await GeoTIFF.fromSource(source);
      const count = overviews ? await tiff.getImageCount() : 1;
      for (let level = 0; level < count; level++) images.push(await tiff.getImage(level));
    } catch (error) {
      throw error instanceof ReadError ? error : new ReadError(url, "it is not a GeoTIFF");
    }
    return new Cog(url, source, images);
  }

  constructor(url, source, images) {
    this.url = url;
    this.source = source;
    /** Full resolution first, then ever coarser overviews. */
    this.images = images;
    this.extent = images[0].getBoundingBox();
    this.projection = gridProjection(images[0].getGeoKeys().ProjectedCSTypeGeoKey);
  }

  async scale() {
    return Number((await this.images[0].getGDALMetadata(0)).SCALE);
  }

  size(level) {
    return [this.images[level].getWidth(), this.images[level].getHeight()];
  }

  pixelMetres(level) {
    const [west, south, east, north] = this.extent;
    const [width, height] = this.size(level);
    return [(east - west) / width, (north - south) / height];
  }

  /** The [column, row] at full resolution, or null off the grid. */
  pixelOf(lonLat) {
    const [x, y] = this.projection.fromLonLat(lonLat);
    const [dx, dy] = this.pixelMetres(0);
    const [width, height] = this.size(0);
    const col = Math.floor((x - this.extent[0]) / dx);
    const row = Math.floor((this.extent[3] - y) / dy);
    return col >= 0 && col < width && row >= 0 && row < height ? [col, row] : null;
  }

  /** The raw value at full resolution, or null off the grid. Its tile is kept for the next. */
  async valueAt(lonLat) {
    const pixel = this.pixelOf(lonLat);
    return pixel && (await this.read(0, [...pixel, pixel[0] + 1, pixel[1] + 1]))[0];
  }

  /** The raw values of a window in pixels, row by row. */
  async read(level, [left, top, right, bottom]) {
    const image = this.images[level];
    const [tileWidth, tileHeight] = [image.getTileWidth(), image.getTileHeight()];
    const values = image.getArrayForSample(0, (right - left) * (bottom - top));
    const copyTile = async (x, y) => {
      const tile = await this.#tile(level, x / tileWidth, y / tileHeight);
      const [from, to] = [Math.max(left, x), Math.min(right, x + tileWidth)];
      for (let row = Math.max(top, y); row < Math.min(bottom, y + tileHeight); row++) {
        const start = (row - y) * tileWidth - x;
        values.set(
          tile.subarray(start + from, start + to),
          (row - top) * (right - left) + from - left,
        );
      }
    };
    const copies = [];
    for (let y = top - (top % tileHeight); y < bottom; y += tileHeight) {
      for (let x = left - (left % tileWidth); x < right; x += tileWidth)
        copies.push(copyTile(x, y));
    }
    await Promise.all(copies);
    return values;
  }

  #tile(level, col, row) {
    const key = `${level}/${col}/${row}`;
    if (!this.#tiles.containsKey(key)) {
      this.#tiles.expireCache();
      this.#tiles.set(key, new Map());
    }
    return remember(this.#tiles.get(key), key, async () => {
      const image = this.images[level];
      try {
        const { data } = await image.getTileOrStrip(col, row, 0, new Inflater(image));
        return image.getArrayForSample(0, data);
      } catch (error) {
        throw error instanceof ReadError ? error : new ReadError(this.url, "it is damaged");
      }
    });
  }
}

/** The browser's own inflation is faster than geotiff.js's, and adds nothing to the bundle. */
class Inflater extends BaseDecoder {
  constructor(image) {
    super({
      tileWidth: image.getTileWidth(),
      tileHeight: image.getTileHeight(),
      bitsPerSample: image.getBitsPerSample(),
      predictor: image.getFileDirectory().getValue("Predictor") ?? 1,
    });
  }

  decodeBlock(bytes) {
    const inflated = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
    return new Response(inflated).arrayBuffer();
  }
}

/** `held` is how many of the file's first bytes can be had with no further request. */
async function rangeSource(url, headBytes, cache) {
  const fetchRange = (offset, length) =>
    fetchBytes(url, { cache, headers: { Range: `bytes=${offset}-${offset + length - 1}` } });
  const head = await fetchRange(0, headBytes);
  // A server without ranges sends the whole file, and then nothing more need be asked of it.
  const held = !head.partial || head.bytes.byteLength < headBytes ? Infinity : headBytes;
  const slice = async ({ offset, length }) =>
    offset + length <= held
      ? head.bytes.slice(offset, offset + length)
      : (await fetchRange(offset, length)).bytes;
  return { held, slice, fetch: (slices) => Promise.all(slices.map(slice)) };
}
