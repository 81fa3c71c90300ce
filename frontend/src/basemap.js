// The optional base map. Its host learns where the user looks, so only the button turns it on:
// no link does, and the choice is not remembered.
import TileLayer from "ol/layer/Tile.js";
import { addCoordinateTransforms } from "ol/proj.js";
import { fromEPSG4326, toEPSG4326 } from "ol/proj/epsg3857.js";
import XYZ from "ol/source/XYZ.js";

import { byId, html } from "./dom.js";
import { BASE_MAP } from "./settings.js";

// Finer tiles would show nothing that a 30 m pixel can be compared with.
const FINEST_ZOOM = 16;

/** Lets the tiles be warped to OpenLayers' `projection`, which stands for our `grid`. */
export function offerProjection(projection, grid) {
  addCoordinateTransforms(
    "EPSG:3857",
    projection,
    (xy) => grid.fromLonLat(toEPSG4326(xy)),
    (xy) => fromEPSG4326(grid.toLonLat(xy)),
  );
}

export function baseMapLayer(onToggle) {
  const layer = new TileLayer({ className: "base-map", visible: false });
  const [button, credit, fault] = ["base", "credit", "base-fault"].map(byId);
  button.hidden = !BASE_MAP;
  if (!BASE_MAP) return layer;
  const { url, host, creditUrl } = BASE_MAP;
  button.title = `Show coasts and places, which are fetched from ${host}`;
  const link = { href: creditUrl, target: "_blank", rel: "noopener" };
  credit.append(creditUrl ? html("a", link, BASE_MAP.credit) : BASE_MAP.credit);
  fault.textContent = `Some of the base map did not come from ${host}.`;
  button.addEventListener("click", () => {
    const isOn = !layer.getVisible();
    // A new source asks again for the tiles that failed.
    const source = isOn ? new XYZ({ url, maxZoom: FINEST_ZOOM, transition: 0 }) : null;
    source?.on("tileloaderror", () => (fault.hidden = layer.getSource() !== source));
    layer.setSource(source);
    layer.setVisible(isOn);
    [button.ariaPressed, credit.hidden, fault.hidden] = [isOn, !isOn, true];
    onToggle();
  });
  return layer;
}
