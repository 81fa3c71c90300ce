// What was done to a scene's temperatures, in plain words. An older item tells none of it.
import { DIFFERENCE } from "./units.js";

const ANALYSES = { oisst: "NOAA's OISST", coraltemp: "NOAA's CoralTemp", mur: "NASA's MUR" };

/** Sentences by heading. */
export function correctionsInWords(properties) {
  const own = (name) => properties[`thermoshore:${name}`];
  const told = (record, done) => record && (record.applied ? done : notMade(record));
  const sentences = {
    Calibration: told(
      own("calibration"),
      own("calibration")?.to_collection
        ? "Brought to the calibration that the algorithm was made for."
        : "A known offset in USGS's conversion to temperature was taken out.",
    ),
    "Offshore check": own("anchor") && anchorInWords(own("anchor")),
    Shore: told(own("shore_correction"), "The land's heat was taken out of the water beside it."),
    Stripes: told(own("destripe"), "The sensor's stripes were evened out."),
  };
  return Object.fromEntries(Object.entries(sentences).filter(([, sentence]) => sentence));
}

const notMade = ({ reason }) => `Not corrected: ${reason}.`;

function anchorInWords({
  analysis,
  applied,
  difference_k: differenceK,
  offset_k: offsetK,
  reason,
}) {
  if (!Number.isFinite(differenceK)) return `None: ${reason}.`;
  const name = ANALYSES[analysis] ? `${ANALYSES[analysis]} daily map` : "the daily map given";
  const size = DIFFERENCE.text(Math.abs(differenceK));
  const found = `Offshore, the scene was ${size} ${differenceK < 0 ? "colder" : "warmer"} than ${name}.`;
  if (!applied) return `${found} It was left as it is: ${reason}.`;
  return `${found} All of it was ${offsetK < 0 ? "lowered" : "raised"} by ${DIFFERENCE.text(Math.abs(offsetK))}.`;
}

export function warningsInWords(properties, currentVersion) {
  const isOutdated = (properties["thermoshore:processing_version"] ?? 1) < currentVersion;
  return [
    isOutdated &&
      "Outdated: an earlier release made this, without today's corrections of calibration and " +
        "of the warm rim along the shore. Run its scene again to replace it.",
    properties["thermoshore:provisional"] &&
      "Provisional: it may be made again when a better daily map of the sea is published.",
  ].filter(Boolean);
}
