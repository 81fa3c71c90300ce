// The view as a URL fragment, so that it can be shared from any static host.
// Links are kept for years: add keys, but never rename one or change its meaning.

export const LOWEST_QUALITY = 2;
/** The commands' default. */
export const USUAL_QUALITY = 3;
const COLDEST_C = -100;
const WARMEST_C = 150;
// The first release left the quality out when it showed every value. Links now always name it, so
// one that has only these keys and names none is from then.
const FIRST_KEYS = ["aoi", "scene", "point", "range", "quality", "view"];
const NAMES = ["aoi", "scene", "composite", "plumes", "layer", "zone"];
const LATER_KEYS = [...NAMES, "units"].filter((key) => !FIRST_KEYS.includes(key));

/** What a fragment asks for. A part that makes no sense is left out, and the rest still holds. */
export function parseAddress(fragment) {
  const words = new URLSearchParams(fragment.replace(/^#/, ""));
  const numbers = (key, count, isValid) => {
    const values = (words.get(key) ?? "").split(",").map((word) => Number(word.trim() || NaN));
    const usable = values.length === count && values.every(Number.isFinite) && isValid(values);
    return usable ? values : null;
  };
  const hasAny = (keys) => keys.some((key) => words.has(key));
  const [quality] = numbers("quality", 1, ([level]) => [2, 3, 4, 5].includes(level)) ?? [];
  const isOld = hasAny(FIRST_KEYS) && !hasAny(LATER_KEYS);
  return {
    ...Object.fromEntries(NAMES.map((key) => [key, words.get(key) || null])),
    point: numbers("point", 2, isLonLat),
    range: numbers("range", 2, isRange),
    quality: quality ?? (isOld ? LOWEST_QUALITY : USUAL_QUALITY),
    units: words.get("units")?.toLowerCase() === "f" ? "f" : null,
    view: numbers("view", 3, (values) => isLonLat(values) && isSpan(values[2])),
  };
}

export function writeAddress(address) {
  const parts = [
    ...NAMES.map((key) => [key, address[key] && encodeURIComponent(address[key])]),
    ...["point", "range", "quality", "units", "view"].map((key) => [key, address[key]]),
  ];
  const given = parts.filter(([, value]) => value);
  return `#${given.map(([key, value]) => `${key}=${value}`).join("&")}`;
}

/** To 0.1 m. A point is rounded before it is read, so that a shared link reads the same pixel. */
export const roundLonLat = (lonLat) => lonLat.map((degrees) => Number(degrees.toFixed(6)));

export const isRange = ([low, high]) => COLDEST_C <= low && high - low > 0.005 && high <= WARMEST_C;

const isLonLat = ([lon, lat]) => Math.abs(lon) <= 180 && Math.abs(lat) <= 90;
const isSpan = (km) => km > 0 && km <= 20_000;
