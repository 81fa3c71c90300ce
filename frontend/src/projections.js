// Landsat's grids: UTM (northern codes with negative northings in the south) and polar stereographic.
import proj4 from "proj4";

const POLAR = {
  3031: "+proj=stere +lat_0=-90 +lat_ts=-71 +lon_0=0",
  3413: "+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45",
  3995: "+proj=stere +lat_0=90 +lat_ts=71 +lon_0=0",
};
const known = new Map();

export function gridProjection(epsg) {
  if (!known.has(epsg)) known.set(epsg, new GridProjection(epsg));
  return known.get(epsg);
}

function definition(epsg) {
  const [family, zone] = [Math.floor(epsg / 100), epsg % 100];
  if ((family === 326 || family === 327) && zone >= 1 && zone <= 60) {
    return `+proj=utm +zone=${zone}${family === 327 ? " +south" : ""}`;
  }
  if (epsg in POLAR) return POLAR[epsg];
  throw new Error(`The viewer draws UTM and polar stereographic grids, not EPSG:${epsg}.`);
}

class GridProjection {
  #converter;

  constructor(epsg) {
    this.code = `EPSG:${epsg}`;
    this.#converter = proj4("WGS84", `${definition(epsg)} +datum=WGS84 +units=m`);
  }

  fromLonLat(lonLat) {
    return this.#converter.forward(lonLat);
  }

  toLonLat(xy) {
    return this.#converter.inverse(xy);
  }

  /** The angle from the grid's north to true north, anticlockwise, in radians. */
  northAt([lon, lat]) {
    const [x0, y0] = this.fromLonLat([lon, Math.max(lat - 0.001, -90)]);
    const [x1, y1] = this.fromLonLat([lon, Math.min(lat + 0.001, 90)]);
    return Math.atan2(x0 - x1, y1 - y0);
  }
}
