import "ol/ol.css";
import "./styles/page.css";
import "./styles/map.css";
import "./styles/panels.css";

import { parseAddress } from "./address.js";
import { readAreas } from "./catalog.js";
import { byId } from "./dom.js";
import { Viewer } from "./viewer.js";

const STEPS = { "[": -1, "]": 1, "{": -Infinity, "}": Infinity };
const ARROW_STEPS = { ArrowLeft: -1, ArrowRight: 1 };

async function start() {
  if (location.protocol === "file:") return showInstead("from-disk");
  let areas, faults;
  try {
    ({ areas, faults } = await readAreas(location.href));
    if (!areas.length && faults.length) throw new Error(faults[0]);
  } catch (error) {
    byId("unreadable-cause").textContent = error.message;
    return showInstead("unreadable");
  }
  if (!areas.length) return showInstead("empty");

  byId("app").hidden = byId("controls").hidden = false;
  const viewer = new Viewer(areas);
  addEventListener("hashchange", (event) => viewer.open(parseAddress(new URL(event.newURL).hash)));
  addEventListener("keydown", (event) => onKey(event, viewer));
  byId("fit").addEventListener("click", () => viewer.fit());
  byId("unpick").addEventListener("click", () => viewer.choose({}));
  viewer.open(parseAddress(location.hash), faults.join(" "));
}

function onKey(event, viewer) {
  // Many keyboards need AltGr, which counts as Ctrl and Alt, or Option to type a bracket.
  if (event.metaKey || (event.ctrlKey && !event.altKey) || event.target.matches("input")) return;
  const arrowsAreFree = !event.altKey && !event.target.closest("#map, select");
  const step = STEPS[event.key] ?? (arrowsAreFree && ARROW_STEPS[event.key]);
  if (step) viewer.step(step);
  else if (event.key === "Escape") viewer.choose({});
  else return;
  event.preventDefault();
}

function showInstead(id) {
  byId(id).hidden = false;
  document.body.dataset.state = id;
}

start();
