// What `thermoshore plumes` found in an area: its index, its outlines, and its maps as sheets.
import { capitalised, counted, day, decimal, moment, percent } from "./format.js";
import { fetchJson, remember, resolve } from "./network.js";
import { ringsOfGeoJson } from "./outlines.js";
import { SST_PACKING } from "./paint.js";
import { MapOfMany } from "./sheet.js";
import { DIFFERENCE, PERCENT, plusMinus } from "./units.js";

const STATUSES = {
  plume: "plume",
  none: "no plume",
  undecided: "undecided",
  obscured: "not seen",
};
const VERDICTS = {
  within: "within the limit",
  exceeds: "over the limit",
  "cannot-tell": "cannot tell",
};
const EXCESS_RANGE_K = [-1, 5];

/** "+1 K" or "+1.8 °F". */
export const excess = (kelvin) => DIFFERENCE.signed(Number(kelvin), 1).replace(".0", "");

export class PlumeStudy {
  #reads = new Map();

  static async open(url) {
    return new PlumeStudy(url, await fetchJson(url));
  }

  constructor(url, index) {
    [this.url, this.index] = [url, index];
    const passes = index.passes.map((row) => {
      const scenes = row.items.map((id) => id.split("_").slice(-3).join("_"));
      const time = new Date(row.time);
      const label = [day(time), STATUSES[row.status], VERDICTS[row.verdict]].filter(Boolean);
      return { kind: "plumes", name: scenes[0], label: label.join(" · "), time, scenes, row };
    });
    const label = `All ${counted(passes.length, "pass", "passes")}: how often`;
    this.entries = [...passes, { kind: "plumes", name: "all", label }];
  }

  get thresholds() {
    return Object.keys(this.index.frequency);
  }

  fileUrl(href) {
    return href && resolve(href, this.url);
  }

  passOf(sceneName) {
    return this.entries.find(({ scenes }) => scenes?.includes(sceneName));
  }

  /** A pass's outlines, as shapes for the map. */
  async outlines({ row }) {
    if (row.status === "none") return [];
    const read = () => fetchJson(this.fileUrl(this.index.outlines));
    const { features } = await remember(this.#reads, "outlines", read);
    return features
      .filter(({ properties }) => properties.time === row.time)
      .map(({ geometry }) => ({ kind: "plume", rings: ringsOfGeoJson(geometry) }));
  }

  /** What was found in a pass, by heading. */
  facts(pass) {
    if (!pass) return { Found: "This scene was not examined. Run thermoshore plumes again." };
    const { row } = pass;
    const km2 = (value) => decimal(value, 2);
    const signed = (kelvin) => DIFFERENCE.signed(kelvin, 1);
    const areas = this.thresholds.map((kelvin) => {
      const [area, low, high] = ["", "_low", "_high"].map(
        (end) => row[`area_${kelvin}k${end}_km2`],
      );
      const isTold = row.status === "plume" && (area > 0 || high !== 0);
      return [`Over ${excess(kelvin)}`, isTold && `${km2(area)} km²${bounds(low, high, km2)}`];
    });
    const edge = bounds(row.edge_low_k, row.edge_high_k, (kelvin) => signed(kelvin).split(" ")[0]);
    const verdict = [VERDICTS[row.verdict], row.verdict_reason].filter(Boolean).join(": ");
    return {
      Found: capitalised(STATUSES[row.status] ?? row.status),
      "Mixing zone": capitalised(verdict),
      "At its edge": Number.isFinite(row.edge_excess_k) && signed(row.edge_excess_k) + edge,
      Peak: row.peak_k && `${signed(row.peak_k)} ${plusMinus(row.peak_uncertainty_k)}`,
      ...Object.fromEntries(areas),
      Hidden: row.hidden_share && percent(row.hidden_share),
      Caveats: row.caveats?.replaceAll(" ", ", ").replaceAll("-", " "),
    };
  }
}

function bounds(low, high, written) {
  if (!Number.isFinite(low)) return "";
  return ` (${written(low)} ${Number.isFinite(high) ? `to ${written(high)}` : "or more"})`;
}

/** How often each pixel lay in a plume, or one pass's excess over the water around. */
export class PlumeMap extends MapOfMany {
  packing = SST_PACKING;
  blank = "Not judged";

  static async open(study, entry, layer) {
    const sheet = new PlumeMap(study, entry, layer);
    const { looks, ground } = study.index;
    await sheet.load({
      values: sheet.valuesUrl,
      flags: study.fileUrl(ground),
      looks: study.fileUrl(looks),
    });
    // A scene may cover only a part of the study's grid.
    if (String(sheet.cogs.flags?.extent) !== String(sheet.grid.extent)) delete sheet.cogs.flags;
    return sheet;
  }

  constructor(study, entry, layer) {
    super();
    [this.study, this.entry] = [study, entry];
    if (entry.row) {
      [this.quantity, this.range] = [DIFFERENCE, EXCESS_RANGE_K];
      this.valuesUrl = study.fileUrl(entry.row.excess);
      return;
    }
    this.layer = study.thresholds.includes(layer) ? layer : study.thresholds[0];
    [this.quantity, this.range] = [PERCENT, [0, 100]];
    this.valuesUrl = study.fileUrl(study.index.frequency[this.layer]);
  }

  get layers() {
    const titles = this.study.thresholds.map((kelvin) => [kelvin, `${excess(kelvin)} or more`]);
    return this.entry.row ? {} : Object.fromEntries(titles);
  }

  get title() {
    return this.entry.row
      ? "Excess over the water around"
      : `Looks in a plume of ${excess(this.layer)}`;
  }

  inWords(value, looks) {
    if (this.entry.row) return [DIFFERENCE.signed(value), "", "against the water around"];
    return [PERCENT.text(value), "", `of ${counted(looks, "clear look")}`];
  }

  account() {
    const { index } = this.study;
    const { row, time } = this.entry;
    return {
      heading: "Plumes",
      isSynthetic: index.synthetic,
      facts: {
        ...(row ? { Acquired: moment(time) } : this.#tally()),
        Baseline: index.baseline?.map((date) => day(new Date(date))).join(" to "),
      },
      summary: row
        ? ""
        : "Of the passes in which a pixel could be judged, the share that found it in a plume.",
      files: [
        { key: "map", text: row ? "Excess COG" : "Frequency COG", url: this.valuesUrl },
        { key: "table", text: "table of passes", url: this.study.fileUrl(index.table) },
        { key: "outlines", text: "outlines", url: this.study.fileUrl(index.outlines) },
      ],
    };
  }

  #tally() {
    const { passes } = this.study.index;
    const counts = (column, names) =>
      Object.entries(names)
        .map(([value, words]) => [words, passes.filter((row) => row[column] === value).length])
        .filter(([, count]) => count)
        .map(([words, count]) => `${capitalised(words)}: ${count}`)
        .join("\n");
    const ends = passes.length ? [passes[0], passes.at(-1)] : [];
    return {
      Period: ends.map((row) => day(new Date(row.time))).join(" to "),
      Passes: counts("status", STATUSES),
      "Mixing zone": counts("verdict", VERDICTS),
    };
  }
}
