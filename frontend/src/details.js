// The side panel's account of a product: what it is, what was assumed, and its files.
import { byId, html } from "./dom.js";
import { celsius, decimal, moment, percent, platform } from "./format.js";

const KINDS = {
  skin: "Skin temperature",
  "buoy-depth": "Temperature at buoy depth",
  brightness: "Brightness temperature",
};
const FILES = { sst: "SST COG", quality: "quality", flags: "flags", uncertainty: "uncertainty" };

export function showDetails(product) {
  byId("details").hidden = !product;
  if (!product) return;
  const { scene } = product;
  byId("kind").textContent = KINDS[product.property("temperature_kind")] ?? "Temperature";
  byId("synthetic").hidden = !product.property("synthetic");
  const facts = {
    Acquired: moment(scene.time),
    Satellite: `${platform(scene.platform)}, Level ${product.property("level")}`,
    Algorithm: product.property("algorithm"),
    Mean: celsius(scene.meanC),
    Range: `${celsius(scene.minC, 1)} to ${celsius(scene.maxC, 1)}`,
    "Clear water": `${decimal(product.property("clear_water_km2"), 1)} km², ${percent(scene.clearFraction)}`,
  };
  byId("facts").replaceChildren(
    ...Object.entries(facts).flatMap(([name, text]) => [
      html("dt", {}, name),
      html("dd", {}, text),
    ]),
  );
  byId("source").textContent = product.property("scene");

  const zones = Object.entries(product.property("zones") ?? {}).map(([name, zone]) => {
    const cells = [celsius(zone.mean_c), percent(zone.clear_fraction)];
    return html(
      "tr",
      {},
      html("th", { scope: "row" }, name),
      ...cells.map((text) => html("td", {}, text)),
    );
  });
  fillSection("zones", zones);
  const assumptions = product.property("assumptions") ?? [];
  fillSection(
    "assumptions",
    assumptions.map((sentence) => html("li", {}, sentence)),
  );

  const files = Object.entries(FILES).map(([key, text]) =>
    html("a", { id: `download-${key}`, href: product.assetUrl(key), download: "" }, text),
  );
  byId("files").replaceChildren(...files, html("a", { href: scene.itemUrl }, "STAC item"));
}

function fillSection(id, children) {
  byId(id).replaceChildren(...children);
  byId(id).closest("section").hidden = !children.length;
}
