import assert from "node:assert/strict";
import { test } from "node:test";

import { place, ticks } from "../src/format.js";
import { DIFFERENCE, PERCENT, plusMinus, setUnits, TEMPERATURE } from "../src/units.js";

test("temperatures keep their sign, but zero has none", () => {
  assert.deepEqual(
    [-1.5, -0.001, 0, null].map((value) => TEMPERATURE.text(value)),
    ["−1.50 °C", "0.00 °C", "0.00 °C", "–"],
  );
});

test("in °F a temperature is shifted by 32, but a difference and an uncertainty are not", (t) => {
  setUnits("f");
  t.after(() => setUnits(null));
  assert.deepEqual(
    [
      TEMPERATURE.text(100),
      TEMPERATURE.text(-40),
      DIFFERENCE.signed(5),
      plusMinus(0.5),
      PERCENT.text(40),
    ],
    ["212.00 °F", "−40.00 °F", "+9.00 °F", "± 0.9", "40%"],
  );
  assert.equal(TEMPERATURE.stored(50), 10);
});

test("a longitude past the antimeridian is named from the other side", () => {
  assert.equal(place([181.25, -16.5]), "16.5000° S, 178.7500° W");
});

test("ticks are round, inside their range, and distinct as printed", () => {
  assert.deepEqual(
    ticks(-1.8, 8.1, 5).values.map((value) => value + 0),
    [0, 2, 4, 6, 8],
  );
  for (let span = 0.006; span < 300; span *= 1.13) {
    const { values, digits } = ticks(-1.3, -1.3 + span, 5);
    assert.ok(values.length >= 2 && values.length <= 7, `${span}`);
    assert.equal(new Set(values.map((value) => value.toFixed(digits))).size, values.length);
  }
});
