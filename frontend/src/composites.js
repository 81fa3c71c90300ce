// Composites: their catalog, and one of them as a sheet.
import { capitalised, counted, day } from "./format.js";
import { fetchJson, resolve } from "./network.js";
import { SST_PACKING } from "./paint.js";
import { KINDS } from "./product.js";
import { MapOfMany } from "./sheet.js";
import { COUNT, DIFFERENCE, TEMPERATURE } from "./units.js";

const LAYERS = { median: "Median", difference: "Usual difference", count: "Clear looks" };
const SEASONS = ["djf", "mam", "jja", "son"];

/** Entries for the list of dates, each with its area's key and title: shortest periods first. */
export async function readComposites(url) {
  const links = (await fetchJson(url)).links.filter((link) => link.rel === "item");
  const entries = links.map((link) => {
    const itemUrl = resolve(link.href, url);
    const [areaKey, name] = itemUrl.pathname.split("/").slice(-3);
    const [, areaTitle, period] = link.title.match(/^(.*?), ([^,]+(?:, all years)?)$/s) ?? [];
    const label = capitalised(period ?? name);
    return { kind: "composite", name, label, itemUrl, areaKey, areaTitle, ...placeInList(name) };
  });
  return entries.sort((a, b) => a.order - b.order);
}

function placeInList(name) {
  const [year, part] = name.split("-");
  const season = SEASONS.indexOf(part);
  const length = part ? Number(season >= 0) : 2;
  const rank = length * 2 + (year === "all");
  const groups = [
    "Months",
    "Months, all years",
    "Seasons",
    "Seasons, all years",
    "Years",
    "Record",
  ];
  const within = season >= 0 ? season : Number(part) || 0;
  return { group: groups[rank], order: rank * 1e6 + (Number(year) || 0) * 100 + within };
}

export class Composite extends MapOfMany {
  static async open(entry, layer) {
    const sheet = new Composite(entry, await fetchJson(entry.itemUrl), layer);
    const [values, flags, looks] = [sheet.layer, "ground", "count"].map((key) => sheet.#url(key));
    return sheet.load({ values, flags, looks });
  }

  constructor(entry, item, layer) {
    super();
    [this.entry, this.item] = [entry, item];
    this.layers = Object.fromEntries(Object.entries(LAYERS).filter(([key]) => key in item.assets));
    this.layer = Object.hasOwn(this.layers, layer) ? layer : "median";
    const [{ statistics }] = item.assets[this.layer]["raster:bands"];
    const kind = KINDS[this.#own("temperature_kind")] ?? "Temperature";
    const [title, quantity, range] = {
      median: [`Median ${kind.toLowerCase()}`, TEMPERATURE, this.#own("display_range_c")],
      difference: [
        "Difference from the area's mean",
        DIFFERENCE,
        this.#own("difference_range_k") ?? [-2, 2],
      ],
      count: ["Number of clear looks", COUNT, [0, statistics.maximum]],
    }[this.layer];
    Object.assign(this, { title, quantity, range });
    this.packing = quantity === COUNT ? { nodata: 0, stepsPerUnit: 1 } : SST_PACKING;
  }

  inWords(value, looks) {
    if (this.quantity === COUNT) return [counted(looks, "clear look"), "", ""];
    const text = this.quantity === DIFFERENCE ? DIFFERENCE.signed(value) : TEMPERATURE.text(value);
    return [text, "", `from ${counted(looks, "clear look")}`];
  }

  account() {
    const { properties } = this.item;
    const [first, last] = ["start", "end"].map((end) =>
      day(new Date(properties[`${end}_datetime`])),
    );
    const others = Object.keys(this.layers).filter((key) => key !== this.layer);
    return {
      heading: "Composite",
      isSynthetic: this.#own("synthetic"),
      facts: {
        Period: this.entry.label,
        Passes: `${this.#own("passes")}, ${first === last ? `on ${first}` : `${first} to ${last}`}`,
        Quality: `${this.#own("min_quality")} or better`,
        Algorithm: this.#own("algorithms")?.join(", "),
      },
      summary: properties.description,
      files: [
        { key: this.layer, text: `${LAYERS[this.layer]} COG`, url: this.#url(this.layer) },
        ...others.map((key) => ({ key, text: LAYERS[key].toLowerCase(), url: this.#url(key) })),
        { text: "STAC item", url: this.entry.itemUrl },
      ],
    };
  }

  #own(name) {
    return this.item.properties[`thermoshore:${name}`];
  }

  #url(key) {
    return this.item.assets[key] && resolve(this.item.assets[key].href, this.entry.itemUrl);
  }
}
