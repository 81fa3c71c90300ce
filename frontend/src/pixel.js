// One pixel from each of many COGs that are laid out alike, as a layer's are through time.
// Requests and inflation are what cost, so the header and the pixel's tile come in one request
// where they lie close, and the tile is inflated only as far as the pixel's row.
import { Cog } from "./cog.js";
import { fetchJson, ReadError } from "./network.js";

const LEAST_HEAD_BYTES = 16_384;
// Up to this much of overviews and other tiles is fetched in passing, to save a request.
const MOST_PASSED_BYTES = 196_608;
const PIECES_OF_A_TILE = 8;
const HORIZONTAL_DIFFERENCES = 2;

/** `thermoshore serve` reads many scenes' pixels for one request. This gathers them. */
export class ServedPixels {
  #waiting = [];

  constructor(url, lonLat) {
    [this.url, this.lonLat] = [url, lonLat];
  }

  /** The raw [sst, quality], or null if the server could not read them. */
  read(scene) {
    if (!this.#waiting.length) setTimeout(() => this.#ask(this.#waiting.splice(0)));
    return new Promise((resolve) => this.#waiting.push({ scene, resolve }));
  }

  async #ask(batch) {
    const url = new URL(`?lon=${this.lonLat[0]}&lat=${this.lonLat[1]}`, this.url);
    const keys = batch.map(
      ({ scene }) =>
        `&sst=${scene.sstUrl.pathname.slice(1)}&quality=${scene.qualityUrl.pathname.slice(1)}`,
    );
    url.search += keys.join("");
    const pixels = await fetchJson(url).catch(() => []);
    batch.forEach(({ resolve }, n) => resolve(pixels[n] ?? null));
  }
}

export class PixelReader {
  /** How far into the files their pixel has lately been. */
  #reach = 0;

  constructor(lonLat) {
    this.lonLat = lonLat;
  }

  /** The raw value at full resolution, or null off the grid. */
  async read(url) {
    const headBytes = Math.max(Math.ceil(this.#reach), LEAST_HEAD_BYTES);
    // Writing parts of a thousand files to the browser's cache takes longer than fetching them.
    const cog = await Cog.open(url, { headBytes, overviews: false, cache: "no-store" });
    const pixel = cog.pixelOf(this.lonLat);
    try {
      return pixel && (await this.#valueAt(cog, pixel));
    } catch (error) {
      throw error instanceof ReadError ? error : new ReadError(url, "it is damaged");
    }
  }

  async #valueAt({ source, images: [image] }, [col, row]) {
    const [width, height] = [image.getTileWidth(), image.getTileHeight()];
    const tile =
      Math.floor(row / height) * Math.ceil(image.getWidth() / width) + Math.floor(col / width);
    const directory = image.getFileDirectory();
    const start = Number(await directory.loadValueIndexed("TileOffsets", tile));
    const end = start + Number(await directory.loadValueIndexed("TileByteCounts", tile));

    const sampleBytes = image.getBitsPerSample() / 8;
    const from = (row % height) * width * sampleBytes;
    const bytes = new Uint8Array(((col % width) + 1) * sampleBytes);
    const used = await inflatePart(source, start, end, from, bytes);
    this.#reach = Math.max(start <= MOST_PASSED_BYTES ? used * 1.1 : 0, this.#reach * 0.95);

    const values = image.getArrayForSample(0, bytes.buffer);
    if (directory.getValue("Predictor") === HORIZONTAL_DIFFERENCES) {
      for (let n = 1; n < values.length; n++) values[n] += values[n - 1];
    }
    return values.at(-1);
  }
}

/** Fills `wanted` from byte `from` of what `start` to `end` inflate to. Says how far it read. */
async function inflatePart(source, start, end, from, wanted) {
  const inflater = new DecompressionStream("deflate");
  const [writer, reader] = [inflater.writable.getWriter(), inflater.readable.getReader()];
  let [used, isFull] = [start, false];
  const feed = async () => {
    const piece = Math.max(Math.ceil((end - start) / PIECES_OF_A_TILE), 4096);
    while (used < end && !isFull) {
      const stop = used < source.held ? Math.min(used + piece, source.held, end) : end;
      const bytes = await source.slice({ offset: used, length: stop - used });
      for (let n = 0; n < bytes.byteLength && !isFull; n += piece) {
        used += Math.min(piece, bytes.byteLength - n);
        await writer.write(new Uint8Array(bytes).subarray(n, n + piece));
        // Lets the reader take what has come out, which may be enough.
        await writer.ready;
      }
      if (used < stop) break;
    }
    if (!isFull) await writer.close();
  };
  feed().catch((error) => writer.abort(error).catch(() => {}));
  for (let at = 0; at < from + wanted.length;) {
    const { value: chunk, done } = await reader.read();
    if (done) throw new RangeError("the tile ends early");
    const part = chunk.subarray(Math.max(from - at, 0), from + wanted.length - at);
    if (part.length) wanted.set(part, Math.max(at - from, 0));
    at += chunk.length;
  }
  isFull = true;
  reader.cancel().catch(() => {});
  return used;
}
