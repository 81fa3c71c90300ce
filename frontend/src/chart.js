// The timeline: every scene's mean, and the readings of the chosen point or zone on top of them.
import { setChildren, svg } from "./dom.js";
import { day, decimal, month, percent, ticks } from "./format.js";
import { plusMinus, TEMPERATURE } from "./units.js";

const MARGIN = { left: 60, right: 18, top: 16, bottom: 22 };
const DAY_MS = 86_400_000;
const LABEL_SPACING_PX = 74;
// A line across a longer gap would suggest that something is known of the time between.
const LONGEST_JOIN_MS = 100 * DAY_MS;

export class Chart {
  #element;
  #data = null;
  #frame = 0;
  #x = null;
  #hover = svg("text", { class: "hover", y: 11 });

  constructor(element, onChoose) {
    this.#element = element;
    new ResizeObserver(() => this.#draw()).observe(element);
    element.addEventListener("click", (event) => this.#x && onChoose(this.#nearest(event)));
    element.addEventListener("pointermove", (event) => this.#x && this.#tell(this.#nearest(event)));
    element.addEventListener("pointerleave", () => this.#hover.replaceChildren());
  }

  /** `data` has the `scenes`, the `current` one if one is on the map, and the `readings`. */
  update(data) {
    this.#data = data;
    if (!data.scenes.length) this.#x = null;
    this.#frame ||= requestAnimationFrame(() => this.#draw());
  }

  #nearest(event) {
    const x = event.clientX - this.#element.getBoundingClientRect().left;
    const distance = (scene) => Math.abs(this.#x(scene.time) - x);
    return this.#data.scenes.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  }

  #tell(scene) {
    const reading = this.#data.readings.find((each) => each.scene === scene);
    const value = reading ? inWords(reading) : `area mean ${TEMPERATURE.text(scene.meanC)}`;
    const x = this.#x(scene.time);
    this.#hover.setAttribute("x", x);
    this.#hover.setAttribute("text-anchor", x > this.#element.clientWidth / 2 ? "end" : "start");
    this.#hover.textContent = `${day(scene.time)}: ${value}`;
  }

  #draw() {
    this.#frame = 0;
    const { clientWidth: width, clientHeight: height } = this.#element;
    this.#x = null;
    if (!this.#data?.scenes.length || !width) return this.#element.replaceChildren();
    const { scenes, current, readings } = this.#data;
    const means = scenes
      .filter((s) => Number.isFinite(s.meanC))
      .map((s) => [s.time, TEMPERATURE.shown(s.meanC)]);
    const points = readings.map((r) => [r.scene.time, TEMPERATURE.shown(r.sstC), r.isMostlyHidden]);
    const values = [...means, ...points].map(([, value]) => value);
    const times = padded(+scenes[0].time, +scenes.at(-1).time, 0.015, 20 * DAY_MS);
    const degrees = padded(Math.min(...values), Math.max(...values), 0.1, 1);
    const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
    const x = (this.#x = scale(times, [MARGIN.left, right]));
    const y = scale(degrees, [bottom, MARGIN.top]);
    const levels = values.length ? ticks(...degrees, 3) : { values: [] };
    const radius = Math.min(Math.max(width / scenes.length / 3, 1.5), 3.5);
    const now = current ? `M${x(current.time)} ${MARGIN.top - 2}V${bottom}` : "";
    setChildren(this.#element, [
      ...levels.values.flatMap((value) => [
        svg("path", { class: "rule", d: `M${MARGIN.left} ${y(value)}H${right}` }),
        svg(
          "text",
          { x: MARGIN.left - 6, y: y(value) + 4, "text-anchor": "end" },
          `${decimal(value, levels.digits)} ${TEMPERATURE.unit}`,
        ),
      ]),
      ...timeTicks(...times, (right - MARGIN.left) / LABEL_SPACING_PX).flatMap(([time, text]) => [
        svg("path", { class: "rule", d: `M${x(time)} ${bottom}v5` }),
        svg("text", { x: x(time), y: height - 5, "text-anchor": "middle" }, text),
      ]),
      svg("path", { class: "now", d: now }),
      trace("means", means, x, y, radius - 0.5),
      trace("readings", points, x, y, radius),
      this.#hover,
    ]);
  }
}

function inWords({ sstC, uncertaintyK, clearFraction }) {
  const value = `${TEMPERATURE.text(sstC)} ${plusMinus(uncertaintyK)}`.trim();
  return clearFraction < 1 ? `${value}, ${percent(clearFraction)} clear` : value;
}

function trace(kind, points, x, y, radius) {
  const steps = points.map(([time, value], n) => {
    const joins = n > 0 && time - points[n - 1][0] <= LONGEST_JOIN_MS;
    return `${joins ? "L" : "M"}${x(time)} ${y(value)}`;
  });
  const dots = points.map(([time, value, isHollow]) =>
    svg("circle", { cx: x(time), cy: y(value), r: radius, ...(isHollow && { class: "hollow" }) }),
  );
  return svg("g", { class: kind }, svg("path", { d: steps.join("") }), ...dots);
}

const scale =
  ([low, high], [from, to]) =>
  (value) =>
    from + ((value - low) / (high - low)) * (to - from);

function padded(low, high, share, least) {
  const margin = Math.max((high - low) * share, least - (high - low) / 2);
  return [low - margin, high + margin];
}

/** At most about `count` starts of months, as [time, label]. January is labelled with its year. */
function timeTicks(start, end, count) {
  const months = (end - start) / (30.44 * DAY_MS);
  const step = [1, 2, 3, 6, 12, 24, 60, 120].find((size) => months / size <= count) ?? 240;
  const first = new Date(start).getUTCFullYear() * 12;
  const found = [];
  for (let n = first - (first % step); ; n += step) {
    const time = new Date(Date.UTC(Math.floor(n / 12), n % 12));
    if (time > end) return found;
    if (time < start) continue;
    const year = time.getUTCFullYear();
    const named = found.length ? month(time) : `${month(time)} ${year}`;
    found.push([time, n % 12 ? named : String(year)]);
  }
}
