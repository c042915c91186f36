// Turns a layer's values into colours, each packed as 0xRRGGBB.

/** @import { Colour, ScaleData, Theme, Value } from "./types.js" */

const GREY = 0x808080;

/** @param {Colour} colour */
export const packed = ([red, green, blue]) => (red << 16) | (green << 8) | blue;

/** @param {number} colour */
export const css = (colour) => `#${colour.toString(16).padStart(6, "0")}`;

/** @param {number} value */
export const shortNumber = (value) =>
  Math.abs(value) >= 100
    ? Math.round(value).toLocaleString("en")
    : String(Number(value.toPrecision(3)));

export class ColourScale {
  /**
   * @param {ScaleData} data
   * @param {Colour[]} palette
   */
  constructor(data, palette) {
    this.data = data;
    this.palette = palette.map(packed);
    this.low = Infinity;
    this.high = -Infinity;
    this.continuous = data.continuous;
    /** @type {Map<number, number>} The colour of each kind that has been seen. */
    this.seen = new Map();
    this.ramp = new Int32Array(256);
    this.other = GREY;
    this.theme = "";
  }

  /**
   * Take note of the values that are about to be drawn: every `stride`-th from `first`.
   * @param {Float64Array} numbers
   * @param {number} first
   * @param {number} stride
   * @param {Theme} theme
   * @param {Record<string, Value>} parameters
   */
  see(numbers, first, stride, theme, parameters) {
    const { limits, counts } = this.data;
    if (limits) {
      [this.low, this.high] = limits.map((end) =>
        Number(typeof end === "string" ? parameters[end] : end),
      );
    } else if (this.continuous || counts) {
      for (let i = first; i < numbers.length; i += stride) {
        if (!Number.isFinite(numbers[i])) continue;
        this.low = Math.min(this.low, numbers[i]);
        this.high = Math.max(this.high, numbers[i]);
      }
      if (this.high - this.low >= this.palette.length) this.continuous = true;
    }
    if (theme.name !== this.theme) this.adopt(theme);
  }

  /** @param {Theme} theme */
  adopt(theme) {
    const stops = this.data.stops[theme.name];
    this.theme = theme.name;
    this.other = this.data.isGround ? packed(theme.bare) : GREY;
    this.seen.clear();
    this.ramp = this.ramp.map((_, n) => {
      const along = (n / 255) * (stops.length - 1);
      const [from, to] = [stops[Math.floor(along)], stops[Math.ceil(along)]];
      return packed(from.map((part, k) => Math.round(part + (to[k] - part) * (along % 1))));
    });
  }

  /** @param {number} value */
  colour(value) {
    if (Number.isNaN(value)) return this.other;
    if (this.continuous) {
      const share = (value - this.low) / (this.high - this.low || 1);
      if (!(share > 0)) return this.ramp[0];
      return this.ramp[share < 1 ? (255 * share + 0.5) | 0 : 255];
    }
    let colour = this.seen.get(value);
    if (colour === undefined) {
      const known = this.data.kinds.find(([code]) => code === value);
      if (known?.[1]) colour = packed(known[1]);
      else if (!known && this.data.counts) colour = this.palette.at(value % this.palette.length);
      colour ??= this.other;
      if (this.seen.size < 200) this.seen.set(value, colour);
    }
    return colour;
  }

  /** @returns {[string, number][]} The legend: each kind, or the scale's ends and middle. */
  keys() {
    const { title, kinds, counts } = this.data;
    if (this.continuous) {
      const values = new Set(
        [this.low, (this.low + this.high) / 2, this.high].filter(Number.isFinite),
      );
      return [...values].map((v, n) => [
        n ? shortNumber(v) : `${title}: ${shortNumber(v)}`,
        this.colour(v),
      ]);
    }
    return [...this.seen]
      .sort(([a], [b]) => a - b)
      .flatMap(([value, colour]) => {
        const words =
          kinds.find(([code]) => code === value)?.[2] ?? (counts ? `${title} ${value}` : "");
        return words ? [/** @type {[string, number]} */ ([words, colour])] : [];
      });
  }
}
