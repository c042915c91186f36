// Paints agents: discs, squares, arrows and animals, and the trails behind them.

import { css } from "./scales.js";

/** @import { Layer } from "./types.js" */
/** @import { Camera } from "./camera.js" */

/** Where each of an agent's numbers is. drawing.py writes them. */
export const [ID, X, Y, SIZE, HEADING, VALUE, COLOUR, SHAPE, POSE, FOLLOW, WIDTH] =
  Array(11).keys();

const MOST_ANIMALS = 1500;
const MOST_TRAILS = 400;
const ARROW = [
  [1.45, 0],
  [-0.95, 0.85],
  [-0.45, 0],
  [-0.95, -0.85],
];
const PLAIN = ["disc", "square", "arrow", "either"];

/** @typedef {{x: number, y: number, angle: number, gait: number, trail: number[][]}} Track */

/**
 * Give each agent on a grid its own part of its cell.
 * @param {Float64Array[]} layers
 */
export function spreadCellmates(layers) {
  /** @type {Map<number, [Float64Array, number][]>} */
  const cells = new Map();
  const placed = new Set();
  for (const numbers of layers) {
    if (placed.has(numbers[ID])) continue; // a second layer of the same agents
    placed.add(numbers[ID]);
    for (let n = 0; n < numbers.length; n += WIDTH) {
      const key = numbers[n + X] * 2 ** 20 + numbers[n + Y];
      const mates = cells.get(key);
      if (mates) mates.push([numbers, n]);
      else cells.set(key, [[numbers, n]]);
    }
  }
  for (const mates of cells.values()) {
    const across = Math.ceil(Math.sqrt(mates.length));
    const down = Math.ceil(mates.length / across);
    mates.forEach(([numbers, n], rank) => {
      numbers[n + X] += (0.86 * ((rank % across) - (across - 1) / 2)) / across;
      numbers[n + Y] += (0.86 * ((down - 1) / 2 - Math.floor(rank / across))) / across;
      numbers[n + SIZE] /= across;
    });
  }
}

/**
 * Give each agent in a space of one axis a lane of its own.
 * @param {Float64Array} numbers
 * @param {number} width Of all lanes together.
 */
export function spreadAcross(numbers, width) {
  for (let n = 0; n < numbers.length; n += WIDTH) {
    numbers[n + Y] += width * (((numbers[n + ID] * 0.618034) % 1) - 0.5);
  }
}

export class Markers {
  /**
   * @param {Layer} layer
   * @param {Record<string, ImageBitmap>} sprites
   * @param {(code: number) => string} word
   */
  constructor(layer, sprites, word) {
    this.layer = layer;
    this.sprites = sprites;
    this.word = word;
    this.isAnimal = !PLAIN.includes(layer.shape ?? "disc");
    /** @type {Map<number, Track>} */
    this.tracks = new Map();
  }

  /**
   * Too many animals are drawn as discs.
   * @param {Float64Array} numbers
   */
  showsAnimals(numbers) {
    return this.isAnimal && numbers.length <= MOST_ANIMALS * WIDTH;
  }

  /**
   * Note where each agent is, for its trail, its legs and the way that it faces.
   * @param {Float64Array} numbers
   * @param {number} step
   * @param {number} leap A longer move is a jump, or across the seam of a torus.
   * @param {number} unit The length in the world of a size of 1.
   */
  follow(numbers, step, leap, unit) {
    const { trail, shape } = this.layer;
    const tracks = new Map();
    const needed = trail || this.isAnimal || shape === "arrow";
    if (!needed) return;
    for (let n = 0; n < Math.min(numbers.length, 20_000 * WIDTH); n += WIDTH) {
      const [x, y] = [numbers[n + X], numbers[n + Y]];
      const track = this.tracks.get(numbers[n + ID]) ?? { x, y, angle: NaN, gait: 0, trail: [] };
      const moved = Math.hypot(x - track.x, y - track.y);
      if (moved >= leap) track.trail = [];
      else if (moved > 0) {
        track.angle = Math.atan2(y - track.y, x - track.x);
        track.gait += Math.min(moved / (unit * numbers[n + SIZE] || 1), 0.14);
      }
      if (trail && n < MOST_TRAILS * WIDTH && track.trail.at(-1)?.[0] !== step) {
        track.trail.push([step, x, y]);
        while (track.trail[0][0] < step - trail) track.trail.shift();
      }
      tracks.set(numbers[n + ID], Object.assign(track, { x, y }));
    }
    this.tracks = tracks;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {Float64Array} numbers
   * @param {number} radius Of an agent of size 1, in pixels.
   * @param {(value: number, colour: number) => number} colourOf
   */
  draw(context, camera, numbers, radius, colourOf) {
    const { shape, bare, toScale } = this.layer;
    const lifelike = this.showsAnimals(numbers);
    let inked = -1;
    for (let n = 0; n < numbers.length; n += WIDTH) {
      const [x, y] = [camera.x(numbers[n + X]), camera.y(numbers[n + Y])];
      let size = Math.min(radius * numbers[n + SIZE], 4000);
      if (!(size > 0) || !camera.sees(x, y, 2 * size)) continue;
      if (lifelike && toScale) size = Math.max(size, Math.min(1.6 * size, 9));
      const colour = colourOf(numbers[n + VALUE], numbers[n + COLOUR]);
      if (colour !== inked) context.fillStyle = context.strokeStyle = css(colour);
      inked = colour;
      const track = this.tracks.get(numbers[n + ID]);
      const given = numbers[n + HEADING];
      const angle = Number.isNaN(given) ? (track?.angle ?? NaN) : given;
      if (track) this.drawTrail(context, camera, track.trail);
      const animal = lifelike && size >= 2.5;
      if (size < 1.2 || shape === "square") {
        const half = Math.max(0.95 * size, 0.6);
        context.fillRect(x - half, y - half, 2 * half, 2 * half);
      } else if (!(animal && bare && numbers[n + COLOUR] < 0 && !this.layer.scale)) {
        context.beginPath();
        if ((shape === "arrow" || shape === "either") && !Number.isNaN(angle)) {
          const [cos, sin] = [size * Math.cos(angle), -size * Math.sin(angle)];
          for (const [a, b] of ARROW) context.lineTo(x + a * cos - b * sin, y + a * sin + b * cos);
        } else context.arc(x, y, size, 0, 2 * Math.PI);
        context.fill();
      }
      if (!animal) continue;
      const species = this.word(numbers[n + SHAPE]) || shape;
      const strip = this.sprites[`${species} ${this.word(numbers[n + POSE]) || "standing"}`];
      if (!strip) continue;
      const side = strip.height;
      const stride = Math.floor(((track?.gait ?? 0) % 1) * (strip.width / side));
      context.save();
      context.translate(x, y);
      context.rotate(-angle || 0);
      context.drawImage(
        strip,
        stride * side,
        0,
        side,
        side,
        -1.5 * size,
        -1.5 * size,
        3 * size,
        3 * size,
      );
      context.restore();
    }
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {number[][]} trail
   */
  drawTrail(context, camera, trail) {
    if (trail.length < 2) return;
    context.beginPath();
    for (const [, x, y] of trail) context.lineTo(camera.x(x), camera.y(y));
    context.globalAlpha = 0.45;
    context.stroke();
    context.globalAlpha = 1;
  }
}
