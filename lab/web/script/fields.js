// Paints values on cells, through a small image that is then stretched.

/** @import { Camera } from "./camera.js" */
/** @import { ColourScale } from "./scales.js" */

const COARSE = 3;

/** @param {number} rgb As an image's pixel has it, with its bytes the other way round. */
const opaque = (rgb) => 0xff000000 | ((rgb & 0xff) << 16) | (rgb & 0xff00) | (rgb >> 16);

export class Raster {
  constructor() {
    this.canvas = document.createElement("canvas");
    this.image = new ImageData(1, 1);
  }

  /**
   * Clear pixels to fill, row by row from the top.
   * @param {number} width
   * @param {number} height
   */
  pixels(width, height) {
    if (this.image.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
      Object.assign(this.canvas, { width, height });
    }
    return new Int32Array(this.image.data.buffer).fill(0);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {[number, number, number, number]} rect
   * @param {boolean} smooth
   */
  show(context, rect, smooth) {
    this.canvas.getContext("2d")?.putImageData(this.image, 0, 0);
    context.imageSmoothingEnabled = smooth;
    context.drawImage(this.canvas, ...rect);
    context.imageSmoothingEnabled = true;
  }

  /**
   * An array: its width, its height, and then its values column by column.
   * @param {CanvasRenderingContext2D} context
   * @param {[number, number, number, number]} rect
   * @param {Float64Array} numbers
   * @param {ColourScale} scale
   */
  field(context, rect, numbers, scale) {
    const [width, height] = numbers;
    if (!width || !height) return;
    const pixels = this.pixels(width, height);
    for (let i = 0, n = 2; i < width; i++) {
      for (let j = height - 1; j >= 0; j--)
        pixels[j * width + i] = opaque(scale.colour(numbers[n++]));
    }
    this.show(context, rect, false);
  }

  /**
   * The same, with values blended between cells before they are coloured.
   * @param {CanvasRenderingContext2D} context
   * @param {[number, number, number, number]} rect
   * @param {Float64Array} numbers
   * @param {ColourScale} scale
   * @param {Camera} camera
   */
  blended(context, [left, top, wide, high], numbers, scale, camera) {
    const [columns, rows] = numbers;
    const [x0, y0] = [Math.max(left, 0), Math.max(top, 0)];
    const [x1, y1] = [Math.min(left + wide, camera.width), Math.min(top + high, camera.height)];
    const [width, height] = [Math.ceil((x1 - x0) / COARSE), Math.ceil((y1 - y0) / COARSE)];
    if (!(width > 0 && height > 0 && columns && rows)) return;
    const pixels = this.pixels(width, height);
    const within = (/** @type {number} */ share, /** @type {number} */ count) =>
      Math.min(Math.max(share * count - 0.5, 0), count - 1);
    for (let row = 0; row < height; row++) {
      const y = within(1 - (y0 + ((row + 0.5) * (y1 - y0)) / height - top) / high, rows);
      const [below, above, up] = [2 + Math.floor(y), 2 + Math.ceil(y), y % 1];
      for (let column = 0; column < width; column++) {
        const x = within((x0 + ((column + 0.5) * (x1 - x0)) / width - left) / wide, columns);
        const west = Math.floor(x) * rows;
        const east = Math.ceil(x) * rows;
        const a = numbers[west + below] + up * (numbers[west + above] - numbers[west + below]);
        const b = numbers[east + below] + up * (numbers[east + above] - numbers[east + below]);
        pixels[row * width + column] = opaque(scale.colour(a + (x - Math.floor(x)) * (b - a)));
      }
    }
    this.show(context, [x0, y0, x1 - x0, y1 - y0], true);
  }

  /**
   * Agents that fill their cells: x, y, value and colour for each.
   * @param {CanvasRenderingContext2D} context
   * @param {[number, number, number, number]} rect
   * @param {number[]} area
   * @param {Float64Array} numbers
   * @param {(value: number, colour: number) => number} colourOf
   */
  cells(context, rect, [left, bottom, right, top], numbers, colourOf) {
    const [width, height] = [Math.round(right - left), Math.round(top - bottom)];
    const pixels = this.pixels(width, height);
    for (let n = 0; n < numbers.length; n += 4) {
      const place = (height - 1 - numbers[n + 1]) * width + numbers[n];
      pixels[place | 0] = opaque(colourOf(numbers[n + 2], numbers[n + 3]));
    }
    this.show(context, rect, false);
  }
}
