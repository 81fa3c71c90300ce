// The OpenLayers map. Each scene is drawn on its own grid, turned so that true north is up:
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
import { html } from "./dom.js";
import { wrapLongitude } from "./format.js";
import { graticuleLayer } from "./graticule.js";
import { paint } from "./paint.js";
import { PALETTE } from "./settings.js";

const FINEST_M_PER_PX = 0.5;
const COARSEST_M_PER_PX = 4000;
const FIT_MARGIN = 1.06;

export class SeaMap {
  #map;
  #layer = new ImageLayer();
  #projection = null;
  #product = null;
  #point = null;
  #pin = marker("pin", "");
  #outfall = marker("outfall", "Outfall");
  #fitted = null;
  #onError;

  /** `onHover` and `onPick` get [lon, lat]; `onHover` gets null when the pointer leaves. */
  constructor(target, { onHover, onPick, onMove, onError }) {
    this.#onError = onError;
    this.#map = new OlMap({
      target,
      layers: [this.#layer, graticuleLayer(() => this.#projection)],
      overlays: [this.#outfall, this.#pin],
      controls: [new Zoom(), new ScaleLine({ minWidth: 56 })],
      interactions: defaultInteractions({ altShiftDragRotate: false, pinchRotate: false }),
    });
    const report = (listener, xy) => this.#product && xy && listener(this.#lonLat(xy));
    this.#map.on("pointermove", (event) => event.dragging || report(onHover, event.coordinate));
    this.#map.on("singleclick", (event) => report(onPick, event.coordinate));
    this.#map.on("moveend", () => this.#product && onMove(this.#isFitted() ? null : this.#view()));
    target.addEventListener("pointerleave", () => onHover(null));
    target.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.target !== target) return;
      report(onPick, this.#map.getView().getCenter());
    });
  }

  /** Draws a product. `view` is [lon, lat, km across the map's shorter side], or null to keep it. */
  show(product, style, view) {
    const { projection } = product.grid;
    const wasFitted = this.#projection && this.#isFitted();
    const wanted = view ?? (projection !== this.#projection && this.#view());
    [this.#product, this.#projection] = [product, projection];
    if (wanted) this.#look(wanted);
    if (wasFitted && !view) this.#fitted = this.#view();
    this.#place(this.#outfall, product.property("outfall"));
    this.setPoint(this.#point);
    this.restyle(style);
    return new Promise((resolve) => this.#map.once("rendercomplete", resolve));
  }

  /** Takes the product off the map, so that it cannot pass for another date's. */
  clear() {
    this.#product = null;
    this.#layer.setSource(null);
  }

  restyle(style) {
    const product = this.#product;
    if (!product) return;
    const loader = async (extent, resolution, pixelRatio) => {
      // Beyond 1.5 screen pixels a point, finer overviews cost more to fetch than they show.
      const window = await product.window(extent, resolution / Math.min(pixelRatio, 1.5));
      const image = html("canvas", { width: window.size[0], height: window.size[1] });
      const pixels = new ImageData(paint(window.layers, style, PALETTE), ...window.size);
      image.getContext("2d").putImageData(pixels, 0, 0);
      return { image, extent: window.extent, resolution: window.resolution, pixelRatio: 1 };
    };
    const reporting = (...request) =>
      loader(...request).catch((error) => {
        if (product === this.#product) this.#onError(error);
        throw error;
      });
    this.#layer.setSource(new ImageSource({ loader: reporting, interpolate: false }));
  }

  setPoint(lonLat) {
    this.#point = lonLat;
    this.#place(this.#pin, lonLat);
  }

  /** Shows the whole of a STAC bounding box, whose west may lie beyond the antimeridian. */
  fit([west, south, east, north]) {
    const width = east >= west ? east - west : east - west + 360;
    const at = (across, up) => [wrapLongitude(west + across * width), south + up * (north - south)];
    const turn = this.#projection.northAt(at(0.5, 0.5));
    const shares = [0, 0.25, 0.5, 0.75, 1];
    const points = shares.flatMap((across) => shares.map((up) => at(across, up)));
    const upright = boundingExtent(
      points.map((p) => rotate(this.#projection.fromLonLat(p), -turn)),
    );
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
    const view = new View({
      // Grid metres are ground metres to 0.1% in UTM, and to 3% in polar stereographic.
      projection: new Projection({
        code: this.#projection.code,
        units: "m",
        getPointResolution: (resolution) => resolution,
      }),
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

function rotate([x, y], angle) {
  return [x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle)];
}
