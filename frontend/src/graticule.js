// Meridians and parallels with their labels. OpenLayers' own graticule needs a projection with
// world bounds, which a UTM zone read past its edge or across the antimeridian does not have.
import Layer from "ol/layer/Layer.js";
import { apply } from "ol/transform.js";

import { latitude, longitude, ticks, wrapLongitude } from "./format.js";

const LINE_SPACING_PX = 230;
const SEGMENTS = 24;
// Labels keep out of the corners, where the controls are.
const CORNER_PX = 64;

export function graticuleLayer(currentProjection) {
  const canvas = document.createElement("canvas");
  canvas.className = "graticule";
  const render = (frame) => {
    [canvas.width, canvas.height] = frame.size.map((length) => length * frame.pixelRatio);
    const context = canvas.getContext("2d");
    context.scale(frame.pixelRatio, frame.pixelRatio);
    if (currentProjection()) draw(context, frame, currentProjection());
    return canvas;
  };
  return new Layer({ render });
}

function draw(context, frame, projection) {
  const [width, height] = frame.size;
  const [lons, lats] = visibleDegrees(frame, projection);
  if (![...lons, ...lats].every(Number.isFinite)) return;
  const trace = ([from, to], lonLatAt) =>
    Array.from({ length: SEGMENTS + 1 }, (_, n) => {
      const xy = projection.fromLonLat(lonLatAt(from + ((to - from) * n) / SEGMENTS));
      return apply(frame.coordinateToPixelTransform, xy);
    });
  context.font = `11px ${getComputedStyle(document.body).fontFamily}`;
  context.textBaseline = "middle";
  context.lineJoin = "round";

  const meridians = ticks(...lons, width / LINE_SPACING_PX + 1);
  context.textAlign = "center";
  for (const lon of meridians.values) {
    const line = trace(lats, (lat) => [wrapLongitude(lon), lat]);
    stroke(context, line);
    const x = crossing(line, 1, 10);
    if (x > CORNER_PX && x < width - CORNER_PX)
      label(context, longitude(lon, meridians.digits), x, 10);
  }
  const parallels = ticks(...lats, height / LINE_SPACING_PX + 1);
  context.textAlign = "right";
  for (const lat of parallels.values) {
    const line = trace(lons, (lon) => [wrapLongitude(lon), lat]);
    stroke(context, line);
    const y = crossing(line, 0, width - 5);
    if (y > 2 * CORNER_PX && y < height - CORNER_PX / 2) {
      label(context, latitude(lat, parallels.digits), width - 5, y);
    }
  }
}

/** The ranges in view. Longitudes run on past ±180° from the centre's. */
function visibleDegrees(frame, projection) {
  const [centre] = projection.toLonLat(frame.viewState.center);
  const points = [0, 0.5, 1].flatMap((across) =>
    [0, 0.5, 1].map((down) => {
      const pixel = [across * frame.size[0], down * frame.size[1]];
      return projection.toLonLat(apply(frame.pixelToCoordinateTransform, pixel));
    }),
  );
  const lons = points.map(([lon]) => centre + wrapLongitude(lon - centre));
  const lats = points.map(([, lat]) => lat);
  return [lons, lats].map((values) => [Math.min(...values), Math.max(...values)]);
}

/** The line's other coordinate where its coordinate `axis` equals `value`. */
function crossing(line, axis, value) {
  for (let n = 1; n < line.length; n++) {
    const [a, b] = [line[n - 1], line[n]];
    const share = (value - a[axis]) / (b[axis] - a[axis]);
    if (share >= 0 && share <= 1) return a[1 - axis] + share * (b[1 - axis] - a[1 - axis]);
  }
  return NaN;
}

function stroke(context, line) {
  context.beginPath();
  for (const [x, y] of line) context.lineTo(x, y);
  context.strokeStyle = "rgb(120 132 145 / 35%)";
  context.lineWidth = 0.75;
  context.stroke();
}

function label(context, text, x, y) {
  context.strokeStyle = "rgb(255 255 255 / 85%)";
  context.lineWidth = 3;
  context.strokeText(text, x, y);
  context.fillStyle = "#2b3a47";
  context.fillText(text, x, y);
}
