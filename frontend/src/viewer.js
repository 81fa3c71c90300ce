// What is being looked at, and how each action changes it.
import { parseAddress, writeAddress } from "./address.js";
import { showDetails } from "./details.js";
import { byId } from "./dom.js";
import { setUpHeader, showHeader } from "./header.js";
import { setUpLegend, showLegend } from "./legend.js";
import { SeaMap } from "./map.js";
import { Product } from "./product.js";
import { showReadout } from "./readout.js";
import { Timeline } from "./timeline.js";

// Safari refuses more than 100 changes of address in 10 s, which a held key would reach.
const ADDRESS_DELAY_MS = 120;

export class Viewer {
  #areas;
  #address = parseAddress("");
  #addressTimer = 0;
  #area = null;
  #scene = null;
  #product = null;
  #pointer = null;
  #needsFraming = false;
  /** Counts requests for a scene, so that a slow answer never replaces a later one. */
  #turn = 0;
  #timeline = new Timeline((scene) => this.#showScene(scene));
  #map = new SeaMap(byId("map"), {
    onHover: (lonLat) => this.#hover(lonLat),
    onPick: (lonLat) => this.pick(lonLat),
    onMove: (view) => this.#needsFraming || this.#note({ view }),
    onError: (error) => this.#fail(error),
  });

  constructor(areas) {
    this.#areas = areas;
    setUpHeader(areas, {
      onArea: (aoi) => this.open({ ...parseAddress(""), aoi, quality: this.#address.quality }),
      onScene: (scene) => this.#showScene(scene),
      onStep: (step) => this.step(step),
      link: () => new URL(writeAddress(this.#address), location.href).href,
    });
    setUpLegend((change) => this.#restyle(change));
  }

  async open(address) {
    const turn = this.#begin();
    const area = this.#areas.find(({ key }) => key === address.aoi) ?? this.#areas[0];
    const isOtherArea = address.aoi && address.aoi !== area.key;
    const placeless = isOtherArea ? { scene: null, point: null, view: null } : {};
    this.#address = { ...address, ...placeless, aoi: area.key };
    [this.#area, this.#scene, this.#needsFraming] = [area, null, true];
    this.#showDates();
    this.#timeline.follow(area, null);
    this.#map.setPoint(null);
    try {
      const scene = await area.findScene(this.#address.scene);
      if (turn !== this.#turn) return;
      const drawn = this.#showScene(scene);
      if (isOtherArea) tell(`This store has no area "${address.aoi}". This is its first.`);
      else if (address.scene && address.scene !== scene.name) {
        tell(`This area has no scene "${address.scene}". This is its latest.`);
      }
      await drawn;
    } catch (error) {
      if (turn === this.#turn) this.#fail(error);
      return;
    }
    // The rest of the record waits until the first map is up.
    if (area === this.#area) this.pick(this.#address.point);
    await area.readAllYears().catch((error) => tell(`${error.message} Some dates are missing.`));
    if (area === this.#area) this.#showDates();
  }

  /** Moves `count` scenes on in time, and stops at either end of the record. */
  async step(count) {
    const area = this.#area;
    await area.readAllYears().catch(() => {});
    if (area !== this.#area || !this.#scene) return;
    const index = area.scenes.indexOf(this.#scene) + count;
    const scene = area.scenes[Math.min(Math.max(index, 0), area.scenes.length - 1)];
    if (scene !== this.#scene) this.#showScene(scene);
  }

  pick(point) {
    this.#note({ point });
    this.#map.setPoint(point);
    this.#timeline.follow(this.#area, point);
    this.#hover(null);
  }

  fit() {
    if (this.#product) this.#map.fit(this.#area.bbox);
  }

  async #showScene(scene) {
    const turn = this.#begin();
    this.#scene = scene;
    this.#note({ scene: scene.name });
    this.#showDates();
    try {
      const product = await Product.open(scene);
      if (turn !== this.#turn) return;
      this.#product = product;
      const view = this.#needsFraming ? this.#address.view : null;
      const drawn = this.#map.show(product, this.#style(), view);
      if (this.#needsFraming && !view) this.fit();
      this.#needsFraming = false;
      showLegend(this.#style(), Boolean(this.#address.range));
      showDetails(product);
      this.#hover(this.#pointer);
      await drawn;
      if (turn !== this.#turn) return;
      performance.mark("map-drawn");
      document.body.dataset.state = "ready";
    } catch (error) {
      if (turn === this.#turn) this.#fail(error);
    }
  }

  #begin() {
    document.body.dataset.state = "loading";
    tell("");
    this.#product = null;
    this.#hover(this.#pointer);
    return ++this.#turn;
  }

  #fail(error) {
    this.#turn++;
    this.#product = null;
    this.#map.clear();
    showDetails(null);
    this.#hover(null);
    tell(`${error.message} Reload the page; if that does not help, run thermoshore reindex.`);
    document.body.dataset.state = "failed";
  }

  #showDates() {
    showHeader(this.#area, this.#scene);
    this.#timeline.show(this.#area, this.#scene, this.#address.quality);
  }

  #restyle(change) {
    this.#note(change);
    if (!this.#product) return;
    this.#map.restyle(this.#style());
    showLegend(this.#style(), Boolean(this.#address.range));
    this.#showDates();
    this.#hover(this.#pointer);
  }

  #style() {
    return {
      range: this.#address.range ?? this.#product.property("display_range_c"),
      quality: this.#address.quality,
    };
  }

  #hover(lonLat) {
    this.#pointer = lonLat;
    showReadout(this.#product, lonLat ?? this.#address.point, this.#address.quality);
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
