// Zones, the mixing zone and plumes, as SVG over the map. It needs none of OpenLayers' vector
// code, which would add a quarter to the bundle, and a zone's name is only ever a text node.
import Layer from "ol/layer/Layer.js";
import { apply } from "ol/transform.js";

import { svg } from "./dom.js";

// A zone smaller than this on the screen is drawn, and can be hit, as a ring of this radius.
const LEAST_RADIUS_PX = 7;
const LONGEST_LABEL = 24;
const LABEL_PX = { height: 15, perLetter: 6.5 };

/** The rings of a WKT polygon or multipolygon; a point is a ring of one. */
export const ringsOfWkt = (wkt) =>
  [...wkt.matchAll(/\(([^()]+)\)/g)].map(([, ring]) =>
    ring.split(",").map((pair) => pair.trim().split(/\s+/).slice(0, 2).map(Number)),
  );

export function ringsOfGeoJson({ coordinates }) {
  const within = (nested) => (Array.isArray(nested[0]?.[0]) ? nested.flatMap(within) : [nested]);
  return within(Array.isArray(coordinates[0]) ? coordinates : [coordinates]);
}

export class Outlines {
  #element = svg("svg", { class: "outlines", "aria-hidden": "true" });
  #shapes = [];
  #projection;
  layer = new Layer({ render: (frame) => this.#draw(frame) });

  constructor(currentProjection) {
    this.#projection = currentProjection;
  }

  /** Each shape has a `kind` and lon/lat `rings`. A zone also has a `name`, and may be `chosen`. */
  show(shapes) {
    const projection = this.#projection();
    this.#shapes = shapes
      .filter(({ rings }) => rings.flat().length)
      .map((shape) => ({
        ...shape,
        rings: shape.rings.map((ring) => ring.map((lonLat) => projection.fromLonLat(lonLat))),
      }));
    this.layer.changed();
  }

  /** The name of the smallest zone that is drawn, or named, at a pixel of the map. */
  zoneAt([x, y]) {
    const hits = this.#shapes.filter(
      ({ kind, path, label }) =>
        kind === "zone" &&
        (path?.isPointInFill(new DOMPoint(x, y)) || (label && overlap(label, [x, y, x, y]))),
    );
    return hits.sort((a, b) => a.area - b.area)[0]?.name ?? null;
  }

  #draw(frame) {
    const [lines, names, taken] = [[], [], []];
    for (const shape of this.#shapes) {
      const rings = shape.rings.map((ring) =>
        ring.map((xy) => apply(frame.coordinateToPixelTransform, [...xy])),
      );
      const [left, top, right, bottom] = bounds(rings.flat());
      const [x, y, r] = [(left + right) / 2, (top + bottom) / 2, LEAST_RADIUS_PX];
      const isTiny = shape.kind === "zone" && Math.max(right - left, bottom - top) < 2 * r;
      const d = isTiny
        ? `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`
        : rings.map((ring) => `M${ring.map((xy) => xy.map((n) => n.toFixed(1)))}Z`).join("");
      shape.area = (right - left) * (bottom - top);
      shape.path = svg("path", { d });
      const kind = `${shape.kind}${shape.chosen ? " chosen" : ""}`;
      lines.push(svg("g", { class: kind }, svg("path", { class: "halo", d }), shape.path));
      if (!shape.name) continue;

      const letters = [...shape.name];
      const text =
        letters.length > LONGEST_LABEL
          ? `${letters.slice(0, LONGEST_LABEL).join("")}…`
          : shape.name;
      const [half, under] = [(text.length * LABEL_PX.perLetter) / 2, Math.max(bottom, y + r) + 2];
      const box = [x - half, under, x + half, under + LABEL_PX.height];
      shape.label = shape.chosen || !taken.some((other) => overlap(other, box)) ? box : null;
      if (!shape.label) continue;
      taken.push(box);
      names.push(svg("text", { x, y: under + 12 }, text));
    }
    this.#element.replaceChildren(...lines, ...names);
    return this.#element;
  }
}

const bounds = (points) =>
  points.reduce(
    ([left, top, right, bottom], [x, y]) => [
      Math.min(left, x),
      Math.min(top, y),
      Math.max(right, x),
      Math.max(bottom, y),
    ],
    [Infinity, Infinity, -Infinity, -Infinity],
  );

const overlap = (a, b) => a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];
