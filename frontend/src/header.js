// The bar at the top: the area, the kind of map, its date, and the button that shares the view.
import { byId, html, setChildren } from "./dom.js";
import { day, percent, platform } from "./format.js";

const SHARED_NOTE_MS = 2500;
const KINDS = { scene: "Scenes", composite: "Composites", plumes: "Plumes" };
let listed = null;
let kinds = "";

export function setUpHeader(areas, { onArea, onKind, onEntry, onStep, link }) {
  setChildren(
    byId("area"),
    areas.map((area) => new Option(area.title, area.key)),
  );
  byId("area").addEventListener("change", ({ target }) => onArea(target.value));
  byId("maps").addEventListener("change", ({ target }) => onKind(target.value));
  byId("date").addEventListener("change", ({ target }) => onEntry(listed[target.selectedIndex]));
  byId("earlier").addEventListener("click", () => onStep(-1));
  byId("later").addEventListener("click", () => onStep(1));
  byId("share").addEventListener("click", () => share(link()));
}

/** `entry` is null until one has been found. */
export function showHeader(area, kind, entry) {
  if (listed !== area.entries(kind)) listEntries(area.entries(kind));
  if (kinds !== String(area.kinds)) {
    kinds = String(area.kinds);
    byId("maps").replaceChildren(...area.kinds.map((each) => new Option(KINDS[each], each)));
    byId("maps").hidden = kinds === "scene";
  }
  byId("area").value = area.key;
  byId("maps").value = kind;
  byId("date").value = entry?.name;
  // A button that is really disabled drops the keyboard's focus.
  byId("earlier").ariaDisabled = entry === listed[0];
  byId("later").ariaDisabled = entry === listed.at(-1);
  const when = entry && (entry.time ? day(entry.time) : entry.label);
  document.title = `${area.title}${when ? `, ${when}` : ""} · Thermoshore`;
}

function listEntries(entries) {
  listed = entries;
  const [children, groups] = [[], {}];
  entries.forEach((entry, n) => {
    const text = entry.label ?? label(entry, [entries[n - 1], entries[n + 1]]);
    const option = new Option(text, entry.name);
    if (!entry.group) return children.push(option);
    if (!groups[entry.group]) {
      children.push((groups[entry.group] = html("optgroup", { label: entry.group })));
    }
    groups[entry.group].append(option);
  });
  setChildren(byId("date"), children);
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
