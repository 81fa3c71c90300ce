// What is drawn over a sheet: the outfall, zones, the mixing zone, and a pass's plumes.
import { markZone, showPlumeFacts } from "./details.js";
import { byId } from "./dom.js";
import { showLineKey } from "./legend.js";
import { ringsOfGeoJson, ringsOfWkt } from "./outlines.js";
import { excess } from "./plumes.js";

export class Marks {
  #outfall = null;
  #zones = {};
  #mixingZone = null;
  #study = null;
  #pass = null;
  #isOnePass = false;
  #plumes = [];

  /** Those that a scene's item holds. */
  takeItem({ properties }) {
    this.#outfall = properties["thermoshore:outfall"];
    this.#zones = properties["thermoshore:zones"] ?? {};
  }

  /** The others, which need requests. What was read before a failure is kept. */
  async read(area, entry) {
    const item = entry.kind !== "scene" && (await area.latestItem());
    if (item) this.takeItem(item);
    this.#mixingZone = await area.mixingZone();
    const study = entry.kind !== "composite" && (await area.plumes());
    if (!study) return;
    this.#study = study;
    // A verdict is shown with the outfall and the zone that it was reached for.
    this.#outfall = study.index.outfall ?? this.#outfall;
    this.#mixingZone = study.index.mixing_zone ?? this.#mixingZone;
    this.#isOnePass = Boolean(entry.time);
    this.#pass = study.passOf(entry.name);
    if (this.#pass) this.#plumes = await study.outlines(this.#pass);
  }

  draw(map, chosenZone) {
    const zones = Object.entries(this.#zones).map(([name, zone]) => ({
      kind: "zone",
      name,
      rings: ringsOf(zone),
      chosen: name === chosenZone,
    }));
    const mixing = this.#mixingZone;
    map.annotate(this.#outfall, [
      ...(byId("show-plumes").checked ? this.#plumes : []),
      ...(mixing ? [{ kind: "mixing", rings: ringsOfGeoJson(mixing.geometry) }] : []),
      ...zones,
    ]);
    showLineKey({
      zone: zones.some(({ rings }) => rings.length) && "Zone",
      mixing: mixing && `Mixing zone, limit ${excess(mixing.limit_k)}`,
      plume: this.#plumes.length && `Plume at ${this.#study.thresholds.map(excess).join(", ")}`,
    });
    showPlumeFacts(this.#isOnePass ? this.#study.facts(this.#pass) : {});
    markZone(chosenZone);
  }
}

/** An intricate zone has only a position in its item, and one of the first release has neither. */
function ringsOf({ outline, lon, lat }) {
  if (outline) return ringsOfWkt(outline);
  return Number.isFinite(lon) ? [[[lon, lat]]] : [];
}
