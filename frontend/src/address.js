// The view as a URL fragment, so that it can be shared from any static host.
// Links are kept for years: add keys, but never rename one or change its meaning.

export const LOWEST_QUALITY = 2;
export const COLDEST_C = -100;
export const WARMEST_C = 150;

/** What a fragment asks for. A part that makes no sense is left out, and the rest still holds. */
export function parseAddress(fragment) {
  const words = new URLSearchParams(fragment.replace(/^#/, ""));
  const numbers = (key, count, isValid) => {
    const values = (words.get(key) ?? "").split(",").map((word) => Number(word.trim() || NaN));
    const usable = values.length === count && values.every(Number.isFinite) && isValid(values);
    return usable ? values : null;
  };
  const [quality] = numbers("quality", 1, ([level]) => [3, 4, 5].includes(level)) ?? [];
  return {
    aoi: words.get("aoi") || null,
    scene: words.get("scene") || null,
    point: numbers("point", 2, isLonLat),
    range: numbers("range", 2, isRange),
    quality: quality ?? LOWEST_QUALITY,
    view: numbers("view", 3, (values) => isLonLat(values) && isSpan(values[2])),
  };
}

export function writeAddress({ aoi, scene, point, range, quality, view }) {
  const parts = {
    aoi: aoi && encodeURIComponent(aoi),
    scene: scene && encodeURIComponent(scene),
    point,
    range,
    quality: quality > LOWEST_QUALITY && quality,
    view,
  };
  const given = Object.entries(parts).filter(([, value]) => value);
  return `#${given.map(([key, value]) => `${key}=${value}`).join("&")}`;
}

/** To 0.1 m. A point is rounded before it is read, so that a shared link reads the same pixel. */
export const roundLonLat = (lonLat) => lonLat.map((degrees) => Number(degrees.toFixed(6)));

export const isRange = ([low, high]) => COLDEST_C <= low && high - low > 0.005 && high <= WARMEST_C;

const isLonLat = ([lon, lat]) => Math.abs(lon) <= 180 && Math.abs(lat) <= 90;
const isSpan = (km) => km > 0 && km <= 20_000;
