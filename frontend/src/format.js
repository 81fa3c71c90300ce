const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export const decimal = (value, digits) =>
  value
    .toFixed(digits)
    .replace(/^-(?=[0.]+$)/, "")
    .replace("-", "−");

export const counted = (count, one, many = `${one}s`) =>
  `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const percent = (fraction) =>
  Number.isFinite(fraction) ? `${Math.round(fraction * 100)}%` : "–";

export const month = (time) => MONTHS[time.getUTCMonth()];

export const day = (time) => `${time.getUTCDate()} ${month(time)} ${time.getUTCFullYear()}`;

export const moment = (time) => `${day(time)}, ${time.toISOString().slice(11, 16)} UTC`;

export const platform = (name) => String(name).replace("landsat-", "Landsat ");

export const wrapLongitude = (lon) => lon - 360 * Math.round(lon / 360);

export const latitude = (lat, digits) => `${Math.abs(lat).toFixed(digits)}° ${lat < 0 ? "S" : "N"}`;

export function longitude(lon, digits) {
  const wrapped = wrapLongitude(lon);
  return `${Math.abs(wrapped).toFixed(digits)}° ${wrapped < 0 ? "W" : "E"}`;
}

export const place = ([lon, lat]) => `${latitude(lat, 4)}, ${longitude(lon, 4)}`;

/** Round values from `low` to `high`, about `count` of them, and the decimals that they need. */
export function ticks(low, high, count) {
  const rough = (high - low) / count;
  const exponent = Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((n) => n * 10 ** exponent).find((size) => size >= rough * 0.75);
  const values = [];
  for (let n = Math.ceil(low / step - 1e-9); n <= high / step + 1e-9; n++) values.push(n * step);
  return { values, digits: Math.max(0, -Math.floor(Math.log10(step) + 1e-9)) };
}
