import assert from "node:assert/strict";
import { test } from "node:test";

import { usableReadings } from "../src/series.js";

const reading = (time, platform, quality) => ({
  scene: { time: new Date(time), platform },
  quality,
});

test("overlapping scenes of one pass count once, and the better one is kept", () => {
  const north = reading("2024-05-01T23:59:50Z", "landsat-8", 3);
  const south = reading("2024-05-02T00:00:14Z", "landsat-8", 5);
  const nextOrbit = reading("2024-05-02T01:39:00Z", "landsat-8", 4);
  const otherSatellite = reading("2024-05-02T01:40:00Z", "landsat-9", 2);
  const readings = [otherSatellite, south, nextOrbit, north];
  assert.deepEqual(usableReadings(readings, 2), [south, nextOrbit, otherSatellite]);
  assert.deepEqual(usableReadings(readings, 5), [south]);
});
