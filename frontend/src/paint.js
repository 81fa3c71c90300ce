// From a sheet's raw values to RGBA. It needs no WebGL, so every browser shows the same colours.

export const SST_PACKING = { nodata: -32768, stepsPerUnit: 100 };
const CLOUD_ALPHA_OVER_BASE_MAP = 120;

export const unpack = (raw, { nodata, stepsPerUnit }) =>
  raw === nodata || raw === null ? null : raw / stepsPerUnit;

export const sstCelsius = (raw) => unpack(raw, SST_PACKING);

/**
 * @param layers one window's `values`, and its `quality` and `flags` if the sheet has them
 * @param style the values' `packing`, the colours' `range`, and the least `quality` to colour
 * @param palette the `ramp`, the `land`, `cloud` and `hidden` colours, the flags' `landBit`, and
 *   whether land and cloud let a base map show through
 */
export function paint({ values, quality, flags }, style, palette) {
  const ramp = Uint32Array.from(palette.ramp, (rgb) => packed(rgb));
  const land = packed(palette.land, palette.isSeeThrough ? 0 : 255);
  const cloud = packed(palette.cloud, palette.isSeeThrough ? CLOUD_ALPHA_OVER_BASE_MAP : 255);
  const hidden = packed(palette.hidden);
  const { nodata, stepsPerUnit } = style.packing;
  const [low, high] = style.range.map((value) => value * stepsPerUnit);
  const last = ramp.length - 1;
  const pixels = new Uint32Array(values.length);
  for (let i = 0; i < pixels.length; i++) {
    if (values[i] !== nodata && (!quality || quality[i] >= style.quality)) {
      const step = Math.round(((values[i] - low) / (high - low)) * last);
      pixels[i] = ramp[Math.min(Math.max(step, 0), last)];
    } else if (!flags) continue;
    else if (flags[i] & palette.landBit) pixels[i] = land;
    // A map of many scenes has flags of 0 where they imaged water.
    else if (quality ? quality[i] === 1 : flags[i] === 0) pixels[i] = cloud;
    else if (quality?.[i] > 1) pixels[i] = hidden;
  }
  return new Uint8ClampedArray(pixels.buffer);
}

const packed = (rgb, alpha = 255) => new Uint32Array(Uint8Array.of(...rgb, alpha).buffer)[0];
