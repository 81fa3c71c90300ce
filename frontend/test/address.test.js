import assert from "node:assert/strict";
import { test } from "node:test";

import { parseAddress, writeAddress } from "../src/address.js";

const KEYS = "aoi scene composite plumes layer zone point range units view".split(" ");
const NOTHING = { ...Object.fromEntries(KEYS.map((key) => [key, null])), quality: 2 };

test("a link in the documented form keeps its meaning", () => {
  const link =
    "#aoi=bay&scene=L8_016037_20170813&point=-79.5,32.25&range=-1.5,30&quality=4&view=-79,32,12.5";
  const address = {
    ...NOTHING,
    aoi: "bay",
    scene: "L8_016037_20170813",
    point: [-79.5, 32.25],
    range: [-1.5, 30],
    quality: 4,
    view: [-79, 32, 12.5],
  };
  assert.deepEqual(parseAddress(link), address);
  assert.deepEqual(parseAddress(link.replaceAll(",", "%2C")), address);
  assert.equal(writeAddress(address), link);
});

test("only a link that the first release could have written shows every value unasked", () => {
  const levels = {
    "": 3,
    "#": 3,
    "#units=f": 3,
    "#aoi=bay&zone=pens": 3,
    "#utm_source=mail": 3,
    "#aoi=bay": 2,
    "#point=1,2": 2,
    "#aoi=bay&quality=3": 3,
    "#zone=pens&quality=2": 2,
  };
  for (const [link, quality] of Object.entries(levels)) {
    assert.equal(parseAddress(link).quality, quality, link);
    assert.match(writeAddress(parseAddress(link)), RegExp(`quality=${quality}`));
  }
});

test("a part that makes no sense is dropped, and the rest is kept", () => {
  const parts =
    "point=1 point=1, point=,, point=181,0 point=0,91 point=NaN,1 range=5,5 range=9,1 " +
    "range=0,1e999 quality=1 quality=3.5 view=0,0,0 view=0,0,-1 view=0,0,1e21 view=0,0 % %zz=%E0 colour=red";
  for (const part of parts.split(" ")) {
    assert.deepEqual(parseAddress(`#aoi=bay&${part}`), { ...NOTHING, aoi: "bay" }, part);
  }
});

test("whatever a mangled link parses to survives being written and read again", () => {
  const keys = [...Object.keys(NOTHING), "", "%"];
  const words = [
    "1",
    "-2.5",
    "4",
    "1e-9",
    "1e21",
    "0x10",
    "",
    " ",
    "%26",
    "%ED%A0%80",
    "é",
    "=",
    "+",
  ];
  let seed = 1;
  const below = (count) => (seed = (seed * 48271) % 2147483647) % count;
  const some = (most, make) => Array.from({ length: 1 + below(most) }, make);
  for (let trial = 0; trial < 5000; trial++) {
    const part = () => `${keys[below(keys.length)]}=${some(3, () => words[below(words.length)])}`;
    const link = some(5, part).join("&");
    const address = parseAddress(link);
    assert.deepEqual(parseAddress(writeAddress(address)), address, link);
  }
});
