// The store's STAC catalogs: root, then a collection per area, then a catalog per year.
import { fetchJson, remember } from "./network.js";
import { FORMAT_VERSION } from "./settings.js";

const linksOf = (stac, rel) => (stac.links ?? []).filter((link) => link.rel === rel);

/** A link's URL. A store's links are relative, and no other kind is followed. */
export function resolve(href, base) {
  const url = new URL(href, base);
  if (url.origin !== base.origin) throw new Error(`${base.pathname} links outside the store.`);
  return url;
}

/** The catalog lists composites, which have no dates to step through. */
export class NotAStoreError extends Error {}

export async function readAreas(storeUrl) {
  const url = new URL("catalog.json", storeUrl);
  let root;
  try {
    root = await fetchJson(url);
  } catch (error) {
    if (error.status === 404) return [];
    throw error;
  }
  if (root["thermoshore:format_version"] !== FORMAT_VERSION) {
    throw new Error(
      `${url.pathname} is not in Thermoshore's format ${FORMAT_VERSION}. If a newer release wrote it, upgrade.`,
    );
  }
  if (linksOf(root, "item").length) throw new NotAStoreError();
  return linksOf(root, "child").map((link) => new Area(resolve(link.href, url), link.title));
}

class Area {
  /** The scenes of the years read so far, by time. */
  scenes = [];
  /** Known once a scene has been found. */
  bbox = null;
  #reads = new Map();

  constructor(url, title) {
    this.url = url;
    this.key = url.pathname.split("/").at(-2);
    this.title = title || this.key;
  }

  /** The scene that is named, else the latest. This reads one year, however many there are. */
  async findScene(name) {
    const years = await this.#years();
    const year = Number(name?.slice(-8, -4));
    if (years.has(year)) await this.#readYear(year, years.get(year));
    const named = this.scenes.find((scene) => scene.name === name);
    if (named) return named;
    for (const latest of [...years.keys()].sort().reverse()) {
      const scenes = await this.#readYear(latest, years.get(latest));
      if (scenes.length) return this.scenes.at(-1);
    }
    throw new Error(`${this.title} has no products.`);
  }

  async readAllYears() {
    const years = await this.#years();
    await Promise.all([...years].map(([year, url]) => this.#readYear(year, url)));
  }

  async #years() {
    const collection = await remember(this.#reads, "collection", () => fetchJson(this.url));
    [this.bbox] = collection.extent.spatial.bbox;
    const links = linksOf(collection, "child");
    return new Map(links.map((link) => [link["thermoshore:year"], resolve(link.href, this.url)]));
  }

  #readYear(year, url) {
    return remember(this.#reads, year, async () => {
      const scenes = linksOf(await fetchJson(url), "item").map((link) => sceneOf(link, url));
      this.scenes = [...this.scenes, ...scenes].sort((a, b) => a.time - b.time);
      return scenes;
    });
  }
}

function sceneOf(link, catalogUrl) {
  const summary = link["thermoshore:summary"];
  const itemUrl = resolve(link.href, catalogUrl);
  return {
    name: itemUrl.pathname.split("/").at(-2),
    itemUrl,
    time: new Date(summary.datetime),
    platform: summary.platform,
    bbox: summary.bbox,
    clearFraction: summary.clear_water_fraction,
    meanC: summary.mean_c,
    minC: summary.min_c,
    maxC: summary.max_c,
    sstUrl: resolve(summary.sst, catalogUrl),
    qualityUrl: resolve(summary.quality, catalogUrl),
  };
}
