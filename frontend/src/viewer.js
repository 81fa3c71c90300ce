// What is being looked at, and how each action changes it.
import { parseAddress, writeAddress } from "./address.js";
import { setUpDetails, showDetails } from "./details.js";
import { byId } from "./dom.js";
import { setUpHeader, showHeader } from "./header.js";
import { setUpLegend, showLegend } from "./legend.js";
import { SeaMap } from "./map.js";
import { Marks } from "./marks.js";
import { showReadout, showZoneReadout } from "./readout.js";
import { Timeline } from "./timeline.js";
import { setUnits } from "./units.js";

// Safari refuses more than 100 changes of address in 10 s, which a held key would reach.
const ADDRESS_DELAY_MS = 120;
// Each kind of map is named by the key of the address that is called after it.
const NO_MAP = { composite: null, plumes: null, scene: null };
const NOUNS = { scene: "scene", composite: "composite", plumes: "plumes for" };
const REMEDIES = { scene: "reindex", composite: "composite again", plumes: "plumes again" };

export class Viewer {
  #areas;
  #address = parseAddress("");
  #addressTimer = 0;
  #area = null;
  #kind = "scene";
  #entry = null;
  #lastScene = null;
  #sheet = null;
  #lastQuantity = null;
  #marks = new Marks();
  #pointer = null;
  #needsFraming = false;
  /** Counts requests for a map, so that a slow answer never replaces a later one. */
  #turn = 0;
  #timeline = new Timeline((scene) =>
    this.#kind === "plumes" ? this.#showKind("plumes", scene.name) : this.#show(scene),
  );
  #map = new SeaMap(byId("map"), {
    onHover: (lonLat) => this.#hover(lonLat),
    onPick: (lonLat, zone) => this.#clicked(lonLat, zone),
    onMove: (view) => this.#needsFraming || this.#note({ view }),
    onError: (error) => this.#fail(error),
  });

  constructor(areas) {
    this.#areas = areas;
    setUpHeader(areas, {
      onArea: (aoi) => {
        const { quality, units } = this.#address;
        this.open({ ...parseAddress(""), aoi, quality, units });
      },
      onKind: (kind) => this.#showKind(kind, kind === "scene" ? this.#lastScene : null),
      onEntry: (entry) => this.#show(entry),
      onStep: (step) => this.step(step),
      link: () => new URL(writeAddress(this.#address), location.href).href,
    });
    setUpLegend(
      (change) => this.#restyle(change),
      (layer) => this.#entry && this.#show(this.#entry, layer),
    );
    setUpDetails((zone) => this.#chooseInView({ zone }));
    byId("show-plumes").addEventListener("change", () => this.#drawMarks());
  }

  /** `warning` is told unless the address needs a word of its own. */
  async open(address, warning = "") {
    const turn = this.#begin();
    const area = this.#areas.find(({ key }) => key === address.aoi) ?? this.#areas[0];
    const isOtherArea = address.aoi && address.aoi !== area.key;
    const placeless = isOtherArea ? { ...NO_MAP, zone: null, point: null, view: null } : {};
    this.#address = { ...address, ...placeless, aoi: area.key };
    const asked = Object.keys(NO_MAP).find((kind) => this.#address[kind]);
    const name = this.#address[asked];
    this.#kind = area.kinds.includes(asked) ? asked : area.kinds[0];
    [this.#area, this.#entry, this.#lastQuantity, this.#needsFraming] = [area, null, null, true];
    setUnits(address.units);
    this.#showDates();
    this.#timeline.follow(area, {});
    this.#map.setPoint(null);
    try {
      const entry = await area.find(this.#kind, name);
      if (turn !== this.#turn) return;
      const drawn = this.#show(entry);
      if (isOtherArea) tell(`This store has no area "${address.aoi}". This is its first.`);
      else if (asked && (asked !== entry.kind || !(entry.scenes ?? [entry.name]).includes(name))) {
        tell(`This area has no ${NOUNS[asked]} "${name}". This is its latest map.`);
      } else tell(warning);
      await drawn;
    } catch (error) {
      if (turn === this.#turn) this.#fail(error);
      return;
    }
    // The rest of the record waits until the first map is up.
    if (area === this.#area) this.choose(this.#address);
    await area.readAllYears().catch((error) => tell(`${error.message} Some dates are missing.`));
    if (area === this.#area) this.#showDates();
  }

  /** Moves `count` entries on, and stops at either end of the list. */
  async step(count) {
    const area = this.#area;
    await area.readAllYears().catch(() => {});
    if (area !== this.#area || !this.#entry) return;
    const entries = area.entries(this.#kind);
    const index = entries.indexOf(this.#entry) + count;
    const entry = entries[Math.min(Math.max(index, 0), entries.length - 1)];
    if (entry !== this.#entry) this.#show(entry);
  }

  /** Follows a `zone` or a `point` through time, or with neither stops following. */
  choose({ zone = null, point = null }) {
    this.#note({ zone, point: zone ? null : point });
    this.#map.setPoint(this.#address.point);
    this.#timeline.follow(this.#area, this.#address);
    this.#drawMarks();
    this.#hover(null);
  }

  fit() {
    if (this.#sheet) this.#map.fit(this.#area.bbox);
  }

  /** The first click in a zone chooses it, and further ones choose its points. */
  #clicked(point, zone) {
    const { zone: chosen, point: last } = this.#address;
    const isNew = zone && zone !== (chosen ?? (last && this.#map.zoneAt(last)));
    this.#chooseInView(isNew ? { zone } : { point });
  }

  #chooseInView(place) {
    this.choose(place);
    byId("timeline").scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  async #showKind(kind, name) {
    const turn = this.#begin();
    try {
      const entry = await this.#area.find(kind, name);
      if (turn === this.#turn) this.#show(entry, null);
    } catch (error) {
      if (turn !== this.#turn) return;
      [this.#kind, this.#entry] = [kind, null];
      this.#showDates();
      this.#fail(error);
    }
  }

  async #show(entry, layer = this.#address.layer) {
    const [turn, area, marks] = [this.#begin(), this.#area, new Marks()];
    [this.#kind, this.#entry] = [entry.kind, entry];
    if (entry.time) this.#lastScene = entry.name;
    this.#note({
      ...NO_MAP,
      [entry.kind]: entry.name,
      layer: entry.kind === "scene" ? null : layer,
    });
    this.#showDates();
    try {
      // The collection gives the area's bounds.
      const [sheet] = await Promise.all([
        area.openSheet(entry, layer),
        entry.kind === "scene" || area.latestItem(),
      ]);
      if (turn !== this.#turn) return;
      // A range of temperatures is none of differences or percentages.
      if (this.#lastQuantity && sheet.quantity !== this.#lastQuantity) this.#note({ range: null });
      [this.#sheet, this.#lastQuantity, this.#marks] = [sheet, sheet.quantity, marks];
      if (entry.kind === "scene") marks.takeItem(sheet.item);
      const view = this.#needsFraming ? this.#address.view : null;
      const drawn = this.#map.show(sheet, this.#style(), view);
      if (this.#needsFraming && !view) this.fit();
      this.#needsFraming = false;
      this.#showPanels();
      const marked = marks.read(area, entry).then(
        () => "",
        (error) => `${error.message} Some outlines are missing.`,
      );
      await drawn;
      if (turn !== this.#turn) return;
      performance.mark("map-drawn");
      document.body.dataset.state = "ready";
      const fault = await marked;
      if (turn !== this.#turn) return;
      if (fault) tell(fault);
      this.#drawMarks();
    } catch (error) {
      if (turn === this.#turn) this.#fail(error);
    }
  }

  #begin() {
    document.body.dataset.state = "loading";
    tell("");
    this.#sheet = null;
    this.#hover(this.#pointer);
    return ++this.#turn;
  }

  #fail(error) {
    this.#turn++;
    this.#sheet = null;
    this.#map.clear();
    showDetails(null);
    this.#hover(null);
    tell(
      `${error.message} Reload the page; if that does not help, run thermoshore ${REMEDIES[this.#kind]}.`,
    );
    document.body.dataset.state = "failed";
  }

  #showDates() {
    showHeader(this.#area, this.#kind, this.#entry);
    this.#timeline.show(this.#area, this.#entry?.time ? this.#entry : null, this.#address.quality);
  }

  #showPanels() {
    showLegend(this.#sheet, this.#style(), Boolean(this.#address.range));
    showDetails(this.#sheet.account());
    this.#drawMarks();
    this.#hover(this.#pointer);
  }

  #drawMarks() {
    if (this.#sheet) this.#marks.draw(this.#map, this.#address.zone);
  }

  #restyle(change) {
    this.#note(change);
    setUnits(this.#address.units);
    this.#showDates();
    if (!this.#sheet) return;
    this.#map.restyle(this.#style());
    this.#showPanels();
  }

  #style() {
    const { range, packing } = this.#sheet;
    return { range: this.#address.range ?? range, quality: this.#address.quality, packing };
  }

  #hover(lonLat) {
    this.#pointer = lonLat;
    const { zone, point, quality } = this.#address;
    const zones = (!lonLat && zone && this.#sheet?.account().zones) || {};
    if (Object.hasOwn(zones, zone)) showZoneReadout(zone, zones[zone]);
    else showReadout(this.#sheet, lonLat ?? point, quality);
  }

  #note(change) {
    Object.assign(this.#address, change);
    clearTimeout(this.#addressTimer);
    const write = () => history.replaceState(null, "", writeAddress(this.#address));
    this.#addressTimer = setTimeout(write, ADDRESS_DELAY_MS);
  }
}

function tell(message) {
  byId("notice").textContent = message;
}
