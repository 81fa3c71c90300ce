// The panel under the map: the chart, its key, and the chosen series as a CSV file.
import { USUAL_QUALITY } from "./address.js";
import { Chart } from "./chart.js";
import { byId } from "./dom.js";
import { counted, place } from "./format.js";
import { PointSeries, ZoneSeries } from "./series.js";

// Drawing a long record takes as long as reading ten of its scenes, so it is done ever less often.
const FIRST_PROGRESS_MS = 40;
const LONGEST_PROGRESS_MS = 1000;

export class Timeline {
  #chart;
  #shown = null;
  #series = null;
  #isReading = false;

  constructor(onChoose) {
    this.#chart = new Chart(byId("chart"), onChoose);
    byId("csv").addEventListener("click", () => this.#offerCsv());
  }

  /** `scene` is null while the map shows something else. */
  show(area, scene, quality) {
    this.#shown = { area, scene, quality };
    this.#refresh();
  }

  /** Starts to read the series of a `zone` or a `point`, or drops it if there is neither. */
  async follow(area, { zone, point }) {
    this.#series?.stop();
    const series = zone ? new ZoneSeries(zone) : point && new PointSeries(point, area.pixelsUrl);
    [this.#series, this.#isReading] = [series, Boolean(series)];
    this.#refresh();
    if (!series) return;
    let [timer, delay] = [0, FIRST_PROGRESS_MS];
    const progress = () => {
      timer ||= setTimeout(() => {
        [timer, delay] = [0, Math.min(delay * 6, LONGEST_PROGRESS_MS)];
        this.#refresh();
      }, delay);
    };
    // The years that are known need not wait for the others' catalogs.
    const allYears = area.readAllYears().catch(() => series.failures++);
    await series.read(area.scenes, progress);
    await allYears;
    await series.read(area.scenes, progress);
    clearTimeout(timer);
    if (series === this.#series) this.#isReading = false;
    this.#refresh();
  }

  #refresh() {
    if (!this.#shown) return;
    const { area, scene, quality } = this.#shown;
    const series = this.#series;
    const readings = series?.usable(quality) ?? [];
    this.#chart.update({ scenes: area.scenes, current: scene, readings });
    byId("timeline").hidden = !area.hasScenes;
    byId("timeline").ariaBusy = this.#isReading;
    byId("invitation").hidden = Boolean(series);
    byId("point").hidden = !series;
    byId("csv").hidden = this.#isReading || !readings.length;
    byId("hollow").hidden = !readings.some((reading) => reading.isMostlyHidden);
    if (!series) return;
    byId("point-place").textContent = series.name ?? place(series.lonLat);
    const level = series.name && quality !== USUAL_QUALITY ? ` at quality ${USUAL_QUALITY}–5` : "";
    byId("point-count").textContent = this.#progress(readings.length, level);
  }

  #progress(count, level) {
    const { pending, failures } = this.#series;
    if (this.#isReading) return pending ? `reading, ${pending} to go` : "reading";
    const found = count ? counted(count, "clear pass", "clear passes") : "no clear water here";
    return found + level + (failures ? `; incomplete: ${failures} could not be read` : "");
  }

  #offerCsv() {
    const [link, series] = [byId("csv"), this.#series];
    URL.revokeObjectURL(link.href);
    const csv = new Blob([series.csv(this.#shown.quality)], { type: "text/csv" });
    link.href = URL.createObjectURL(csv);
    link.download = `${this.#shown.area.key}_${series.name ?? series.lonLat.join("_")}.csv`;
  }
}
