// The products' format, colours and flag bits, and the base map's address. Python writes them into the page.
const { formatVersion, processingVersion, baseMap, ramp, land, cloud, flags } = JSON.parse(
  document.getElementById("settings").textContent,
);

export const FORMAT_VERSION = formatVersion;
export const PROCESSING_VERSION = processingVersion;
export const BASE_MAP = baseMap;
export const FLAG_BITS = flags;
// Water that the quality filter hides gets a pale blue, which the ramp does not hold.
export const PALETTE = { ramp, land, cloud, hidden: [178, 205, 224], landBit: flags.land };
