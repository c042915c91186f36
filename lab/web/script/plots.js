// Live plots of the metrics.

import { contextOf, createElement, showKeys, withSpaces } from "./elements.js";
import { css, packed, shortNumber } from "./scales.js";

/** @import { Colour, Metric, Theme } from "./types.js" */
/** @import { Run } from "./run.js" */

/**
 * Round values between two ends.
 * @param {number} low
 * @param {number} high
 * @param {number} most
 */
function ticks(low, high, most) {
  const rough = (high - low) / Math.max(most, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / gap);
  const length = Math.min(Math.floor(high / gap) - first + 1, 20);
  return Array.from({ length }, (_, n) => Number(((first + n) * gap).toPrecision(10)));
}

export class Plot {
  /**
   * @param {Record<string, Colour>} usual The metrics that it shows, until one is chosen in their place.
   * @param {Metric[]} numeric
   * @param {() => void} changed
   */
  constructor(usual, numeric, changed) {
    this.usual = usual;
    this.keys = createElement("ul", { className: "keys" });
    this.canvas = createElement("canvas", {
      role: "img",
      ariaLabel: "A plot of the metrics over time",
    });
    this.choice = createElement(
      "select",
      { ariaLabel: "What to plot", onchange: changed },
      createElement("option", { value: "" }, "Plot…"),
      ...numeric.map(({ name, help }) =>
        createElement("option", { value: name, title: help }, withSpaces(name)),
      ),
    );
    this.element = createElement(
      "figure",
      {},
      createElement("figcaption", {}, this.keys, this.choice),
      this.canvas,
    );
  }

  /**
   * @param {Run} run
   * @param {Theme} theme
   */
  draw(run, theme) {
    const [context, width, height] = contextOf(this.canvas);
    const { metrics } = run.program;
    const names = this.choice.value ? [this.choice.value] : Object.keys(this.usual);
    const columns = names
      .map((name) => 1 + metrics.findIndex((m) => m.name === name))
      .filter(Boolean);
    const colours = columns.map((column) =>
      packed(this.usual[metrics[column - 1].name] ?? theme.accent),
    );
    showKeys(
      this.keys,
      columns.map((column, n) => {
        const [{ name, unit }, value] = [metrics[column - 1], run.now[column]];
        return [
          `${withSpaces(name)} ${Number.isFinite(value) ? shortNumber(value) : "–"} ${unit}`,
          colours[n],
        ];
      }),
    );
    const stride = Math.ceil(run.history.length / (2 * width));
    const rows = run.history.filter((_, n, all) => n % stride === 0 || n === all.length - 1);
    const values = rows
      .flatMap((row) => columns.map((column) => row[column]))
      .filter(Number.isFinite);
    const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
    const room =
      most - least > 1e-9 * Math.abs(most) ? 0.06 * (most - least) : 0.05 * Math.abs(most) || 1;
    const [low, high] = [least - room, most + room];
    const end = run.time(Math.max(run.step, 10));
    const [left, right, top, bottom] = [46, width - 12, 6, height - 32];
    const across = (/** @type {number} */ time) => left + (time / end) * (right - left);
    const up = (/** @type {number} */ value) =>
      bottom - ((value - low) / (high - low)) * (bottom - top);

    context.clearRect(0, 0, width, height);
    context.font = "11px system-ui, sans-serif";
    context.textBaseline = "middle";
    for (const value of ticks(low, high, 4)) {
      context.fillStyle = css(packed(theme.faint));
      context.fillRect(left, Math.round(up(value)), right - left, 1);
      context.fillStyle = css(packed(theme.muted));
      context.textAlign = "right";
      context.fillText(
        value.toLocaleString("en", { maximumSignificantDigits: 6 }),
        left - 5,
        up(value),
        left - 5,
      );
    }
    context.textAlign = "center";
    for (const time of ticks(0, end, width / 80))
      context.fillText(shortNumber(time), across(time), bottom + 10);
    const unit = run.data.timeUnit;
    context.fillText(unit === "time units" ? "time" : unit, (left + right) / 2, height - 7);
    context.lineWidth = 1.8;
    context.lineJoin = "round";
    columns.forEach((column, n) => {
      context.strokeStyle = css(colours[n]);
      context.beginPath();
      rows.forEach((row, index) => {
        const joined = index && Number.isFinite(rows[index - 1][column]);
        const [x, y] = [across(row[0] * run.variant.stepLength), up(row[column])];
        if (joined) context.lineTo(x, y);
        else context.moveTo(x, y);
      });
      context.stroke();
    });
  }
}
