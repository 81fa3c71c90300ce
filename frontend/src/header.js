// The bar at the top: the area, the date, and the button that shares the view.
import { byId, setChildren } from "./dom.js";
import { day, percent, platform } from "./format.js";

const SHARED_NOTE_MS = 2500;
let listed = null;

export function setUpHeader(areas, { onArea, onScene, onStep, link }) {
  setChildren(
    byId("area"),
    areas.map((area) => new Option(area.title, area.key)),
  );
  byId("area").addEventListener("change", ({ target }) => onArea(target.value));
  byId("date").addEventListener("change", ({ target }) => onScene(listed[target.selectedIndex]));
  byId("earlier").addEventListener("click", () => onStep(-1));
  byId("later").addEventListener("click", () => onStep(1));
  byId("share").addEventListener("click", () => share(link()));
}

/** `scene` is null until one has been found. */
export function showHeader(area, scene) {
  if (listed !== area.scenes) {
    listed = area.scenes;
    setChildren(
      byId("date"),
      listed.map((each, n) => new Option(label(each, [listed[n - 1], listed[n + 1]]), each.name)),
    );
  }
  byId("area").value = area.key;
  byId("date").value = scene?.name;
  // A button that is really disabled drops the keyboard's focus.
  byId("earlier").ariaDisabled = scene === listed[0];
  byId("later").ariaDisabled = scene === listed.at(-1);
  document.title = `${area.title}${scene ? `, ${day(scene.time)}` : ""} · Thermoshore`;
}

function label(scene, neighbours) {
  const parts = [
    day(scene.time),
    platform(scene.platform),
    `${percent(scene.clearFraction)} clear`,
  ];
  if (neighbours.some((other) => other && day(other.time) === day(scene.time))) {
    parts.splice(1, 0, scene.name.replace(/^L\d_(\d{3})(\d{3})_.*/, "$1/$2"));
  }
  return parts.join(" · ");
}

async function share(link) {
  try {
    await navigator.clipboard.writeText(link);
  } catch {
    // Browsers keep the clipboard from pages served over plain HTTP.
    prompt("The link to this view:", link);
    return;
  }
  byId("share").textContent = "Copied";
  setTimeout(() => (byId("share").textContent = "Copy link"), SHARED_NOTE_MS);
}
