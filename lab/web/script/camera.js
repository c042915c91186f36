// Maps the world's coordinates, with y upwards, to pixels.

/** How high a space of one axis is drawn, as a share of its length. */
export const LINE_WIDTH = 0.24;

export class Camera {
  constructor() {
    /** @type {number[]?} Left, bottom, right and top of what is kept in view. */
    this.extent = null;
    this.scale = 1;
    this.left = 0;
    this.top = 0;
    this.width = 1;
    this.height = 1;
  }

  /**
   * Go a share of the way to showing `wanted`, and fit that in the picture.
   * @param {number[]} wanted
   * @param {number} share
   * @param {number} width
   * @param {number} height
   */
  aim(wanted, share, width, height) {
    this.extent = (this.extent ?? wanted).map((edge, n) => edge + share * (wanted[n] - edge));
    const [left, bottom, right, top] = this.extent;
    this.scale = Math.min(width / (right - left || 1), height / (top - bottom || 1e-9));
    this.left = (left + right) / 2 - width / 2 / this.scale;
    this.top = (bottom + top) / 2 + height / 2 / this.scale;
    this.width = width;
    this.height = height;
  }

  /** @param {number} x */
  x(x) {
    return (x - this.left) * this.scale;
  }

  /** @param {number} y */
  y(y) {
    return (this.top - y) * this.scale;
  }

  /**
   * Whether a pixel is in the picture, or within `reach` of it.
   * @param {number} x
   * @param {number} y
   * @param {number} reach
   */
  sees(x, y, reach) {
    return x > -reach && x < this.width + reach && y > -reach && y < this.height + reach;
  }

  /**
   * The pixels of an area: left, top, width and height. A line is given a little height.
   * @param {number[]} area
   * @returns {[number, number, number, number]}
   */
  rect([left, bottom, right, top]) {
    const half = bottom === top ? (LINE_WIDTH * (right - left)) / 2 : 0;
    const height = top - bottom + 2 * half;
    return [this.x(left), this.y(top + half), (right - left) * this.scale, height * this.scale];
  }
}
