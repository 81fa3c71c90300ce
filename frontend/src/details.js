// The side panel's account of a sheet: what it is, what was done and assumed, and its files.
import { byId, html } from "./dom.js";
import { percent } from "./format.js";
import { plusMinus, TEMPERATURE } from "./units.js";

export function setUpDetails(onZone) {
  byId("zones").addEventListener("click", ({ target }) => {
    const button = target.closest("tr")?.querySelector("button");
    if (button) onZone(button.value);
  });
}

/** `account` is a sheet's, or null. */
export function showDetails(account) {
  byId("details").hidden = !account;
  if (!account) return;
  const { warnings = [], files, zones = {}, corrections = {}, assumptions = [] } = account;
  byId("heading").textContent = account.heading;
  byId("synthetic").hidden = !account.isSynthetic;
  byId("warnings").replaceChildren(...warnings.map((text) => html("p", {}, text)));
  byId("facts").replaceChildren(...terms(account.facts));
  byId("summary").textContent = account.summary ?? "";
  byId("source").textContent = account.source ?? "";
  byId("files").replaceChildren(
    ...files.map(({ key, text, url }) =>
      html("a", { href: url, ...(key && { id: `download-${key}`, download: "" }) }, text),
    ),
  );
  fillSection("zones", Object.entries(zones).map(zoneRow));
  fillSection("corrections", terms(corrections));
  fillSection(
    "assumptions",
    assumptions.map((sentence) => html("li", {}, sentence)),
  );
}

export function markZone(name) {
  for (const button of byId("zones").querySelectorAll("button")) {
    button.ariaPressed = button.value === name;
  }
}

export function showPlumeFacts(facts) {
  fillSection("plume-facts", terms(facts));
}

function zoneRow([name, zone]) {
  const button = html("button", { value: name, title: "Show its time series" }, name);
  return html(
    "tr",
    {},
    html("th", { scope: "row" }, button),
    html(
      "td",
      {},
      `${TEMPERATURE.text(zone.mean_c)} `,
      html("small", {}, plusMinus(zone.uncertainty_k)),
    ),
    html("td", {}, percent(zone.clear_fraction)),
  );
}

const terms = (facts) =>
  Object.entries(facts)
    .filter(([, text]) => text)
    .flatMap(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]);

function fillSection(id, children) {
  byId(id).replaceChildren(...children);
  byId(id).closest("section").hidden = !children.length;
}
