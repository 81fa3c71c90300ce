// What a folder holds. A store's STAC catalogs are a root, a collection per area and a catalog per
// year; viewer/maps.json says where its composites and plumes are.
import { Composite, readComposites } from "./composites.js";
import { fetchJson, remember, resolve } from "./network.js";
import { PlumeMap, PlumeStudy } from "./plumes.js";
import { Product } from "./product.js";
import { FORMAT_VERSION } from "./settings.js";

const SCENES_ALONE = { scenes: "catalog.json", composites: null, plumes: [] };
const NO_ENTRIES = [];

const linksOf = (stac, rel) => (stac.links ?? []).filter((link) => link.rel === rel);
const folderOf = (url) => url.pathname.split("/").at(-2);

/** The areas, and the `faults` that hid some of their maps. */
export async function readAreas(pageUrl) {
  const [areas, faults] = [new Map(), []];
  const area = (key, title) => areas.get(key) ?? areas.set(key, new Area(key, title)).get(key);
  const at = (key) => resolve(key, new URL(pageUrl));
  const excused = (error) => {
    faults.push(error.message);
    return [];
  };
  const maps = await fetchJson(at("viewer/maps.json")).catch(() => SCENES_ALONE);
  const [collections, composites] = await Promise.all([
    maps.scenes ? readRoot(at(maps.scenes)) : [],
    maps.composites ? readComposites(at(maps.composites)).catch(excused) : [],
  ]);
  for (const { url, title } of collections) {
    Object.assign(area(folderOf(url), title), { url, pixelsUrl: maps.pixels && at(maps.pixels) });
  }
  for (const entry of composites) area(entry.areaKey, entry.areaTitle).composites.push(entry);
  for (const url of maps.plumes.map(at)) {
    const isNew = !areas.has(folderOf(url));
    const found = area(folderOf(url));
    found.plumesUrl = url;
    if (isNew) await found.plumes().then(({ index }) => (found.title = index.title), excused);
  }
  return { areas: [...areas.values()], faults };
}

async function readRoot(url) {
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
  return linksOf(root, "child").map(({ href, title }) => ({ url: resolve(href, url), title }));
}

/** Its maps are of three kinds, "scene", "composite" and "plumes", each with a list of entries. */
class Area {
  /** Of the collection, the plumes' index and the server's reader of pixels, if there is one. */
  url = null;
  plumesUrl = null;
  pixelsUrl = null;
  /** The scenes of the years read so far, by time. */
  scenes = [];
  composites = [];
  /** Known once the collection has been read. */
  bbox = null;
  #study = null;
  #reads = new Map();

  constructor(key, title) {
    this.key = key;
    this.title = title || key;
  }

  get hasScenes() {
    return Boolean(this.url);
  }

  get kinds() {
    const has = { scene: this.url, composite: this.composites.length, plumes: this.plumesUrl };
    return Object.keys(has).filter((kind) => has[kind]);
  }

  entries(kind) {
    const lists = { scene: this.scenes, composite: this.composites, plumes: this.#study?.entries };
    return lists[kind] ?? NO_ENTRIES;
  }

  /** The entry that is named, else the last. */
  async find(kind, name) {
    if (kind === "scene") return this.#findScene(name);
    const named = kind === "plumes" && (await this.plumes()).passOf(name);
    const entries = this.entries(kind);
    return named || (entries.find((entry) => entry.name === name) ?? entries.at(-1));
  }

  async openSheet(entry, layer) {
    if (entry.kind === "scene") return Product.open(entry);
    if (entry.kind === "composite") return Composite.open(entry, layer);
    return PlumeMap.open(await this.plumes(), entry, layer);
  }

  async plumes() {
    if (!this.plumesUrl) return null;
    this.#study = await remember(this.#reads, "plumes", () => PlumeStudy.open(this.plumesUrl));
    return this.#study;
  }

  /** As it is now configured, or null. */
  async mixingZone() {
    const links = this.url ? linksOf(await this.#collection(), "related") : [];
    const watch = links.find(({ href }) => href.endsWith("/watch.json"));
    if (!watch) return null;
    const read = () => fetchJson(resolve(watch.href, this.url));
    return (await remember(this.#reads, "watch", read)).mixing_zone;
  }

  /** It has the zones and the outfall, for maps that have none of their own. */
  async latestItem() {
    const read = async () => fetchJson((await this.#findScene(null)).itemUrl);
    return this.url && remember(this.#reads, "latest", read);
  }

  async readAllYears() {
    if (!this.url) return;
    const years = [...(await this.#years())].reverse();
    await Promise.all(years.map(([year, url]) => this.#readYear(year, url)));
  }

  /** This reads one year, however many there are. */
  async #findScene(name) {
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

  #collection() {
    return remember(this.#reads, "collection", () => fetchJson(this.url));
  }

  async #years() {
    const collection = await this.#collection();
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
    kind: "scene",
    name: folderOf(itemUrl),
    itemUrl,
    time: new Date(summary.datetime),
    platform: summary.platform,
    bbox: summary.bbox,
    clearFraction: summary.clear_water_fraction,
    meanC: summary.mean_c,
    minC: summary.min_c,
    maxC: summary.max_c,
    zones: summary.zones,
    sstUrl: resolve(summary.sst, catalogUrl),
    qualityUrl: resolve(summary.quality, catalogUrl),
  };
}
