// From a product's raw values to RGBA. It needs no WebGL, so every browser shows the same colours.

const SST_NODATA = -32768;
const SST_STEPS_PER_C = 100;

export const sstCelsius = (raw) =>
  raw === SST_NODATA || raw === null ? null : raw / SST_STEPS_PER_C;

/**
 * @param layers the sst, quality and flags of one window
 * @param style `range` in °C, and the least `quality` to colour
 * @param palette the `ramp`, the `land`, `cloud` and `hidden` colours, and the flags' `landBit`
 */
export function paint({ sst, quality, flags }, style, palette) {
  const ramp = Uint32Array.from(palette.ramp, packed);
  const [land, cloud, hidden] = [palette.land, palette.cloud, palette.hidden].map(packed);
  const [low, high] = style.range.map((degrees) => degrees * SST_STEPS_PER_C);
  const last = ramp.length - 1;
  const pixels = new Uint32Array(sst.length);
  for (let i = 0; i < pixels.length; i++) {
    if (quality[i] >= style.quality && sst[i] !== SST_NODATA) {
      const step = Math.round(((sst[i] - low) / (high - low)) * last);
      pixels[i] = ramp[Math.min(Math.max(step, 0), last)];
    } else if (flags[i] & palette.landBit) pixels[i] = land;
    else if (quality[i] === 1) pixels[i] = cloud;
    else if (quality[i] > 1) pixels[i] = hidden;
  }
  return new Uint8ClampedArray(pixels.buffer);
}

const packed = (rgb) => new Uint32Array(Uint8Array.of(...rgb, 255).buffer)[0];
