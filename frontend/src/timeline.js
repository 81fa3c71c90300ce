// The panel under the map: the chart, its key, and the chosen point's series as a CSV file.
import { Chart } from "./chart.js";
import { byId } from "./dom.js";
import { place } from "./format.js";
import { PointSeries, seriesCsv, usableReadings } from "./series.js";

// Drawing a long record takes longer than reading one of its scenes.
const PROGRESS_MS = 500;

export class Timeline {
  #chart;
  #shown = null;
  #series = null;
  #isReading = false;

  constructor(onChoose) {
    this.#chart = new Chart(byId("chart"), onChoose);
    byId("csv").addEventListener("click", () => this.#offerCsv());
  }

  show(area, scene, quality) {
    this.#shown = { area, scene, quality };
    this.#refresh();
  }

  /** Starts to read the series at [lon, lat], or drops it for null. */
  async follow(area, lonLat) {
    this.#series?.stop();
    const series = (this.#series = lonLat && new PointSeries(lonLat));
    this.#isReading = Boolean(series);
    this.#refresh();
    if (!series) return;
    const progress = setInterval(() => this.#refresh(), PROGRESS_MS);
    await area.readAllYears().catch(() => series.failures++);
    await series.read(area.scenes);
    clearInterval(progress);
    if (series === this.#series) this.#isReading = false;
    this.#refresh();
  }

  #readings() {
    return usableReadings(this.#series?.readings ?? [], this.#shown.quality);
  }

  #refresh() {
    if (!this.#shown) return;
    const { area, scene } = this.#shown;
    const readings = this.#readings();
    this.#chart.update({ scenes: area.scenes, current: scene, readings });
    byId("timeline").ariaBusy = this.#isReading;
    byId("invitation").hidden = Boolean(this.#series);
    byId("point").hidden = !this.#series;
    byId("csv").hidden = this.#isReading || !readings.length;
    if (!this.#series) return;
    byId("point-place").textContent = place(this.#series.lonLat);
    byId("point-count").textContent = this.#progress(readings.length);
  }

  #progress(count) {
    const { pending, failures } = this.#series;
    if (this.#isReading) return pending ? `reading, ${pending} to go` : "reading";
    const found = count
      ? `${count} clear ${count === 1 ? "pass" : "passes"}`
      : "no clear water here";
    return failures ? `${found}; incomplete: ${failures} could not be read` : found;
  }

  #offerCsv() {
    const { lonLat } = this.#series;
    const link = byId("csv");
    URL.revokeObjectURL(link.href);
    const csv = new Blob([seriesCsv(lonLat, this.#readings())], { type: "text/csv" });
    link.href = URL.createObjectURL(csv);
    link.download = `${this.#shown.area.key}_${lonLat.join("_")}.csv`;
  }
}
