// Small helpers for the document. Text only ever goes in as text.

import { css } from "./scales.js";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function createElement(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @param {string} name */
export const withSpaces = (name) => name.replaceAll("_", " ");

/**
 * Fill a list with a legend, unless it has just that already.
 * @param {HTMLElement} list
 * @param {[string, number][]} keys
 */
export function showKeys(list, keys) {
  const state = JSON.stringify(keys);
  if (list.dataset.keys === state) return;
  list.dataset.keys = state;
  list.replaceChildren(
    ...keys.map(([words, colour]) => {
      const swatch = createElement("i");
      swatch.style.background = css(colour);
      return createElement("li", {}, swatch, words);
    }),
  );
}

/**
 * A canvas's 2D context, with its size in the page's pixels, sharp on a dense screen.
 * @param {HTMLCanvasElement} canvas
 * @returns {[CanvasRenderingContext2D, number, number]}
 */
export function contextOf(canvas) {
  const [width, height] = [Math.max(canvas.clientWidth, 1), Math.max(canvas.clientHeight, 1)];
  const density = Math.min(window.devicePixelRatio, 2);
  const [wide, high] = [Math.round(width * density), Math.round(height * density)];
  if (canvas.width !== wide || canvas.height !== high)
    Object.assign(canvas, { width: wide, height: high });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.setTransform(density, 0, 0, density, 0, 0);
  return [context, width, height];
}
