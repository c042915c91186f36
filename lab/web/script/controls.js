// A control for each parameter that the page can set.

import { createElement, withSpaces } from "./elements.js";

/** @import { Parameter, Value } from "./types.js" */

/** @typedef {{element: HTMLElement, show: (value: Value) => void}} Control */

/**
 * @param {Parameter} parameter
 * @param {Value[] | undefined} choices The values that have stored starts, if it is such a one.
 * @param {(value: Value) => void} set
 * @returns {Control}
 */
export function controlFor(parameter, choices, set) {
  const { name, help, unit, kind } = parameter;
  const id = `set-${name}`;
  const label = createElement("label", { htmlFor: id }, withSpaces(name) + (unit && ` (${unit})`));
  const note = createElement(
    "small",
    {},
    help + (choices ? `${help && ". "}It starts the run again.` : ""),
  );
  /** @type {(...inputs: HTMLElement[]) => HTMLElement} */
  const around = (...inputs) =>
    createElement("div", { className: "control" }, label, ...inputs, note);

  if (choices || kind === "choice") {
    const options = (choices ?? parameter.choices).map((value) =>
      createElement("option", {}, String(value)),
    );
    const list = createElement("select", { id }, ...options);
    list.addEventListener("change", () => set(list.value));
    return {
      element: around(list),
      show(value) {
        list.value = String(value);
      },
    };
  }
  if (kind === "bool") {
    const box = createElement("input", { id, type: "checkbox" });
    box.addEventListener("change", () => set(box.checked));
    return {
      element: around(box),
      show(value) {
        box.checked = value === true;
      },
    };
  }
  const entry = createElement("input", { id, type: "text" });
  entry.addEventListener("change", () => set(entry.value));
  const [low, high] = parameter.slider ?? [parameter.low ?? parameter.above, parameter.high];
  if (low === null || high === null) {
    return {
      element: around(entry),
      show(value) {
        entry.value = String(value);
      },
    };
  }
  const step = kind === "int" ? 1 : 10 ** Math.floor(Math.log10((high - low) / 100 || 1));
  const slider = createElement("input", { type: "range", name, ariaLabel: withSpaces(name) });
  Object.assign(slider, { min: low, max: high, step, oninput: () => set(slider.value) });
  return {
    element: around(entry, slider),
    show(value) {
      entry.value = String(value);
      slider.value = String(value === "off" ? Math.min(Number(parameter.off), high) : value);
    },
  };
}
