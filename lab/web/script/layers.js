// Paints a run's layers, from the numbers that its code writes out.

import { Camera, LINE_WIDTH } from "./camera.js";
import { Raster } from "./fields.js";
import {
  FOLLOW,
  Markers,
  SIZE,
  spreadAcross,
  spreadCellmates,
  VALUE,
  WIDTH,
  X,
  Y,
} from "./markers.js";
import { ColourScale, css, packed } from "./scales.js";

/** @import { Layer, Theme } from "./types.js" */
/** @import { Run } from "./run.js" */

const MOST_LINES = 3000;
/** Layers that are drawn from agents' true places. */
const JOINED = ["circles", "lines"];
const CAMERA_SECONDS = 0.22;

export class LayerPainter {
  /**
   * @param {Run} run
   * @param {Record<string, ImageBitmap>} sprites
   */
  constructor(run, sprites) {
    this.run = run;
    this.camera = new Camera();
    this.parts = run.program.layers.map((layer) => ({
      layer,
      numbers: new Float64Array(0),
      scale: layer.scale ? new ColourScale(layer.scale, run.data.palette.data) : null,
      raster: new Raster(),
      markers: new Markers(layer, sprites, (code) => run.machine.word(code)),
      /** @type {Set<number>} The classes that have been drawn in their usual colour. */
      shown: new Set(),
    }));
  }

  /** Read the model as it is now. After a fault, the last good picture stays. */
  read() {
    const { run } = this;
    if (!run.runJob(run.program.jobs.draw)) return;
    const out = run.machine.numbers("out", run.machine.read(run.program.order.filled));
    let at = 0;
    for (const part of this.parts) {
      part.numbers = out.slice(at + 1, at + 1 + out[at]);
      at += 1 + out[at];
    }
    const [left, bottom, right, top] = run.variant.area ?? [0, 0, Infinity, Infinity];
    const leap = 0.45 * Math.min(right - left, top - bottom || Infinity);
    const spread = top === bottom && this.parts.every(({ layer }) => !JOINED.includes(layer.type));
    for (const { layer, numbers, markers } of this.agents) {
      if (spread) spreadAcross(numbers, 0.85 * LINE_WIDTH * (right - left));
      markers.follow(numbers, run.step, leap, layer.toScale ? 1.2 : 30 / this.camera.scale);
    }
    if (run.variant.cells) spreadCellmates(this.agents.map(({ numbers }) => numbers));
  }

  get agents() {
    return this.parts.filter(({ layer }) => layer.type === "agents");
  }

  /** What to keep in view: the agents that are followed, or the space, or else all agents. */
  extent() {
    const { area } = this.run.variant;
    return this.extentOfAgents(true) ?? area ?? this.extentOfAgents(false) ?? [-1, -1, 1, 1];
  }

  /**
   * A rectangle with room around the agents, or null if there are none.
   * @param {boolean} onlyFollowed
   */
  extentOfAgents(onlyFollowed) {
    let [left, bottom, right, top] = [Infinity, Infinity, -Infinity, -Infinity];
    let longest = 0;
    for (const { layer, numbers } of this.agents) {
      for (let n = 0; n < numbers.length; n += WIDTH) {
        if (onlyFollowed && !(numbers[n + FOLLOW] > 0)) continue;
        [left, right] = [Math.min(left, numbers[n + X]), Math.max(right, numbers[n + X])];
        [bottom, top] = [Math.min(bottom, numbers[n + Y]), Math.max(top, numbers[n + Y])];
        if (layer.toScale) longest = Math.max(longest, numbers[n + SIZE]);
      }
    }
    const room =
      Math.max(0.12 * Math.max(right - left, top - bottom), longest) + (longest * 0.5 || 1);
    return left <= right ? [left - room, bottom - room, right + room, top + room] : null;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number} width
   * @param {number} height
   * @param {Theme} theme
   * @param {number} seconds Since the last picture; infinite after a jump.
   */
  draw(context, width, height, theme, seconds) {
    const { camera, run } = this;
    const { area, cells } = run.variant;
    camera.aim(this.extent(), 1 - Math.exp(-seconds / CAMERA_SECONDS), width, height);
    const rect = area ? camera.rect(area) : null;
    context.fillStyle = css(packed(rect ? theme.panel : theme.ground));
    context.fillRect(0, 0, width, height);
    context.fillStyle = css(packed(theme.bare));
    if (rect) context.fillRect(...rect);
    const count = this.agents.reduce((sum, { numbers }) => sum + numbers.length / WIDTH, 1);
    const side = Math.min(width, height, rect ? Math.sqrt(rect[2] * rect[3]) : Infinity);
    const usual = Math.min(6, Math.max(1.5, side / Math.sqrt(count) / 6));
    for (const { layer, numbers, scale, raster, markers, shown } of this.parts) {
      const classes = (layer.classes ?? []).map(({ colour }) => packed(colour));
      const colourOf = (/** @type {number} */ value, /** @type {number} */ own) => {
        if (own >= 0) return own;
        if (scale) return scale.colour(value);
        shown.add(-1 - own);
        return classes[-1 - own];
      };
      context.lineWidth = 1.5;
      if (layer.type === "agents") {
        scale?.see(numbers, VALUE, WIDTH, theme, run.values);
        const free = markers.showsAnimals(numbers) ? Math.max(1.7 * usual, 6) : usual;
        let radius = cells ? 0.4 * camera.scale : free;
        if (layer.toScale) radius = camera.scale / (markers.isAnimal ? 3 : 2);
        markers.draw(context, camera, numbers, radius, colourOf);
      } else if (layer.type === "cells" && rect && area) {
        scale?.see(numbers, 2, 4, theme, run.values);
        raster.cells(context, rect, area, numbers, colourOf);
      } else if (layer.type === "field" && rect && scale) {
        scale.see(numbers, 2, 1, theme, run.values);
        if (layer.smooth) raster.blended(context, rect, numbers, scale, camera);
        else raster.field(context, rect, numbers, scale);
      } else this.drawShapes(context, layer, numbers, theme);
    }
  }

  /**
   * Circles, spots or lines.
   * @param {CanvasRenderingContext2D} context
   * @param {Layer} layer
   * @param {Float64Array} numbers
   * @param {Theme} theme
   */
  drawShapes(context, layer, numbers, theme) {
    const { camera } = this;
    const width = layer.type === "lines" ? 4 : 3;
    const most = layer.type === "spots" ? Infinity : Math.min(layer.most ?? Infinity, MOST_LINES);
    context.fillStyle = context.strokeStyle = css(packed(layer.colour ?? theme.muted));
    for (let n = 0; n < Math.min(numbers.length, most * width); n += width) {
      if (layer.type === "lines") {
        this.drawLine(context, numbers.subarray(n, n + 4));
        continue;
      }
      const [x, y] = [camera.x(numbers[n]), camera.y(numbers[n + 1])];
      const radius = Math.min(numbers[n + 2] * camera.scale, 1e5);
      if (!(radius > 0) || !camera.sees(x, y, radius)) continue;
      if (layer.type === "spots" && radius < 1.5) {
        context.fillRect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
        continue;
      }
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      if (layer.type === "spots") context.fill();
      else context.stroke();
    }
  }

  /**
   * On a torus a line goes the short way round, and so is drawn from each of its ends.
   * @param {CanvasRenderingContext2D} context
   * @param {Float64Array} ends
   */
  drawLine(context, [x0, y0, x1, y1]) {
    const { camera } = this;
    const { area, torus } = this.run.variant;
    const [dx, dy] = [x1 - x0, y1 - y0].map((way, axis) => {
      const side = torus && area ? area[axis + 2] - area[axis] : 0;
      return side ? way - side * Math.round(way / side) : way;
    });
    context.save();
    context.beginPath();
    if (area) {
      context.rect(...camera.rect(area));
      context.clip();
      context.beginPath();
    }
    for (const [x, y] of [
      [x0, y0],
      [x1 - dx, y1 - dy],
    ]) {
      context.moveTo(camera.x(x), camera.y(y));
      context.lineTo(camera.x(x + dx), camera.y(y + dy));
    }
    context.stroke();
    context.restore();
  }

  /**
   * What the colours mean.
   * @param {Theme} theme
   * @returns {[string, number][]}
   */
  legend(theme) {
    /** @type {[string, number][]} */
    const keys = this.parts.flatMap(({ layer, scale, shown }) => {
      if (scale) return scale.keys();
      if (!layer.classes) return [[layer.label, packed(layer.colour ?? theme.muted)]];
      const classes = layer.classes.filter((_, n) => shown.has(n) && !layer.bare);
      return classes.map(
        ({ label, colour }) => /** @type {[string, number]} */ ([label, packed(colour)]),
      );
    });
    return [...new Map(keys)].slice(0, 24);
  }
}
