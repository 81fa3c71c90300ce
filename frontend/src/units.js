// What a map's values are, and how they are shown. Everything else works in °C and kelvin.
import { decimal } from "./format.js";

let inFahrenheit = false;

/** "f", or null for °C. */
export function setUnits(units) {
  inFahrenheit = units === "f";
}

export const isFahrenheit = () => inFahrenheit;

export const fahrenheit = (celsius) => celsius * 1.8 + 32;

class Quantity {
  #metric;
  #zeroF;

  /** `zeroF` is its zero in °F, and is left out for what is no temperature. */
  constructor(unit, digits, zeroF) {
    [this.#metric, this.digits, this.#zeroF] = [unit, digits, zeroF];
  }

  get #converts() {
    return inFahrenheit && this.#zeroF !== undefined;
  }

  get unit() {
    return this.#converts ? "°F" : this.#metric;
  }

  shown(value) {
    return this.#converts ? value * 1.8 + this.#zeroF : value;
  }

  stored(shown) {
    return this.#converts ? Number(((shown - this.#zeroF) / 1.8).toFixed(4)) : shown;
  }

  text(value, digits = this.digits) {
    if (!Number.isFinite(value)) return "–";
    return `${decimal(this.shown(value), digits)}${this.unit === "%" ? "" : " "}${this.unit}`.trim();
  }

  signed(value, digits) {
    const text = this.text(value, digits);
    return value > 0 && /[1-9]/.test(text) ? `+${text}` : text;
  }
}

export const TEMPERATURE = new Quantity("°C", 2, 32);
export const DIFFERENCE = new Quantity("K", 2, 0);
export const PERCENT = new Quantity("%", 0);
export const COUNT = new Quantity("", 0);

/** One sigma, in the units of the temperature that it follows. */
export const plusMinus = (sigmaK) => (sigmaK ? `± ${decimal(DIFFERENCE.shown(sigmaK), 1)}` : "");
