import assert from "node:assert/strict";
import { test } from "node:test";

import { celsius, place, ticks } from "../src/format.js";

test("temperatures keep their sign, but zero has none", () => {
  assert.deepEqual(
    [-1.5, -0.001, 0, null].map((value) => celsius(value)),
    ["−1.50 °C", "0.00 °C", "0.00 °C", "–"],
  );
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
