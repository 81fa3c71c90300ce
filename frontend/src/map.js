// The OpenLayers map. Each sheet is drawn on its own grid, turned so that true north is up:
// no pixel is resampled, and the coast stays still when the next scene is in another UTM zone.
import ScaleLine from "ol/control/ScaleLine.js";
import Zoom from "ol/control/Zoom.js";
import { boundingExtent, getCenter, getSize } from "ol/extent.js";
import { defaults as defaultInteractions } from "ol/interaction/defaults.js";
import ImageLayer from "ol/layer/Image.js";
import OlMap from "ol/Map.js";
import Overlay from "ol/Overlay.js";
import Projection from "ol/proj/Projection.js";
import ImageSource from "ol/source/Image.js";
import View from "ol/View.js";

import { roundLonLat } from "./address.js";
import { baseMapLayer, offerProjection } from "./basemap.js";
import { html } from "./dom.js";
import { wrapLongitude } from "./format.js";
import { graticuleLayer } from "./graticule.js";
import { Outlines } from "./outlines.js";
import { paint } from "./paint.js";
import { PALETTE } from "./settings.js";

const FINEST_M_PER_PX = 0.5;
const COARSEST_M_PER_PX = 4000;
const FIT_MARGIN = 1.06;

export class SeaMap {
  #map;
  #layer = new ImageLayer();
  #baseMap;
  #outlines = new Outlines(() => this.#projection);
  #projection = null;
  #sheet = null;
  #point = null;
  #pin = marker("pin", "");
  #outfall = marker("outfall", "Outfall");
  #style = null;
  #fitted = null;
  #onDrawn = () => {};
  #onError;

  /** `onHover` gets [lon, lat], or null. `onPick` gets [lon, lat] and the zone there, if any. */
  constructor(target, { onHover, onPick, onMove, onError }) {
    this.#onError = onError;
    this.#baseMap = baseMapLayer(() => this.restyle(this.#style));
    this.#map = new OlMap({
      target,
      layers: [
        this.#baseMap,
        this.#layer,
        graticuleLayer(() => this.#projection),
        this.#outlines.layer,
      ],
      overlays: [this.#outfall, this.#pin],
      controls: [new Zoom(), new ScaleLine({ minWidth: 56 })],
      interactions: defaultInteractions({ altShiftDragRotate: false, pinchRotate: false }),
    });
    const report = (listener, xy) => this.#sheet && xy && listener(this.#lonLat(xy));
    this.#map.on("pointermove", (event) => event.dragging || report(onHover, event.coordinate));
    const pick = (xy) => {
      const pixel = this.#map.getPixelFromCoordinate(xy);
      report((lonLat) => onPick(lonLat, this.#outlines.zoneAt(pixel)), xy);
    };
    this.#map.on("singleclick", (event) => this.#sheet && pick(event.coordinate));
    this.#map.on("moveend", () => this.#sheet && onMove(this.#isFitted() ? null : this.#view()));
    target.addEventListener("pointerleave", () => onHover(null));
    target.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.target !== target || !this.#sheet) return;
      pick(this.#map.getView().getCenter());
    });
  }

  /** Draws a sheet. `view` is [lon, lat, km across the map's shorter side], or null to keep it. */
  show(sheet, style, view) {
    const { projection } = sheet.grid;
    const wasFitted = this.#projection && this.#isFitted();
    const wanted = view ?? (projection !== this.#projection && this.#view());
    [this.#sheet, this.#projection] = [sheet, projection];
    if (wanted) this.#look(wanted);
    if (wasFitted && !view) this.#fitted = this.#view();
    this.setPoint(this.#point);
    this.restyle(style);
    // The map's own "rendercomplete" would also wait for the base map, which may never answer.
    return new Promise((resolve) => (this.#onDrawn = resolve));
  }

  /** `shapes` are those of `Outlines`. */
  annotate(outfall, shapes) {
    this.#place(this.#outfall, outfall);
    this.#outlines.show(shapes);
  }

  /** The name of the zone that a click at [lon, lat] would choose, or null. */
  zoneAt(lonLat) {
    const pixel = this.#map.getPixelFromCoordinate(this.#projection.fromLonLat(lonLat));
    return this.#outlines.zoneAt(pixel);
  }

  /** Takes the sheet off the map, so that it cannot pass for another date's. */
  clear() {
    this.#sheet = null;
    this.#layer.setSource(null);
    this.annotate(null, []);
  }

  restyle(style) {
    const sheet = this.#sheet;
    if (!sheet) return;
    this.#style = style;
    const palette = { ...PALETTE, isSeeThrough: this.#baseMap.getVisible() };
    const loader = async (extent, resolution, pixelRatio) => {
      // Beyond 1.5 screen pixels a point, finer overviews cost more to fetch than they show.
      const window = await sheet.window(extent, resolution / Math.min(pixelRatio, 1.5));
      const image = html("canvas", { width: window.size[0], height: window.size[1] });
      const pixels = new ImageData(paint(window.layers, style, palette), ...window.size);
      image.getContext("2d").putImageData(pixels, 0, 0);
      return { image, extent: window.extent, resolution: window.resolution, pixelRatio: 1 };
    };
    const reporting = (...request) =>
      loader(...request).catch((error) => {
        if (sheet === this.#sheet) this.#onError(error);
        throw error;
      });
    const source = new ImageSource({ loader: reporting, interpolate: false });
    source.once("imageloadend", () => {
      if (source === this.#layer.getSource()) this.#map.once("postrender", this.#onDrawn);
    });
    this.#layer.setSource(source);
  }

  setPoint(lonLat) {
    this.#point = lonLat;
    this.#place(this.#pin, lonLat);
  }

  /** Shows the whole of a STAC bounding box, or for null the whole sheet. */
  fit(bbox) {
    const points = bbox
      ? lattice(bbox, 360).map(([lon, lat]) =>
          this.#projection.fromLonLat([wrapLongitude(lon), lat]),
        )
      : lattice(this.#sheet.grid.extent);
    const turn = this.#projection.northAt(this.#lonLat(points[(points.length - 1) / 2]));
    const upright = boundingExtent(points.map((xy) => rotate(xy, -turn)));
    const size = this.#map.getSize();
    const resolution = Math.max(...getSize(upright).map((metres, axis) => metres / size[axis]));
    const centre = this.#lonLat(rotate(getCenter(upright), turn));
    this.#look([...centre, (resolution * FIT_MARGIN * Math.min(...size)) / 1000]);
    this.#fitted = this.#view();
  }

  #isFitted() {
    return String(this.#view()) === String(this.#fitted);
  }

  #view() {
    const view = this.#map.getView();
    if (!view.isDef()) return null;
    const spanKm = (view.getResolution() * Math.min(...this.#map.getSize())) / 1000;
    return [...this.#lonLat(view.getCenter()), Number(spanKm.toPrecision(5))];
  }

  #look([lon, lat, spanKm]) {
    // Grid metres are ground metres to 0.1% in UTM, and to 3% in polar stereographic.
    const projection = new Projection({
      code: this.#projection.code,
      units: "m",
      getPointResolution: (resolution) => resolution,
    });
    offerProjection(projection, this.#projection);
    const view = new View({
      projection,
      center: this.#projection.fromLonLat([lon, lat]),
      resolution: (spanKm * 1000) / Math.min(...this.#map.getSize()),
      rotation: this.#projection.northAt([lon, lat]),
      constrainRotation: false,
      minResolution: FINEST_M_PER_PX,
      maxResolution: COARSEST_M_PER_PX,
    });
    this.#map.setView(view);
  }

  #lonLat(xy) {
    return roundLonLat(this.#projection.toLonLat(xy));
  }

  #place(overlay, lonLat) {
    overlay.setPosition(
      lonLat && this.#projection ? this.#projection.fromLonLat(lonLat) : undefined,
    );
  }
}

function marker(kind, text) {
  const element = html("div", { class: `marker ${kind}` }, html("span", {}, text));
  return new Overlay({
    element,
    className: "mark",
    positioning: "center-center",
    stopEvent: false,
  });
}

/** Points all over a box, with its centre in the middle. Its west may lie a `period` too far east. */
function lattice([west, south, east, north], period = 0) {
  const width = east >= west ? east - west : east - west + period;
  const shares = [0, 0.25, 0.5, 0.75, 1];
  return shares.flatMap((across) =>
    shares.map((up) => [west + across * width, south + up * (north - south)]),
  );
}

function rotate([x, y], angle) {
  return [x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle)];
}
