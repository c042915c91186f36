// A control for each parameter that the page can set.

import { make, spaced } from "./elements.js";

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
  const label = make("label", { htmlFor: id }, spaced(name) + (unit && ` (${unit})`));
  const note = make("small", {}, help + (choices ? `${help && ". "}It starts the run again.` : ""));
  /** @type {(...inputs: HTMLElement[]) => HTMLElement} */
  const around = (...inputs) => make("div", { className: "control" }, label, ...inputs, note);

  if (choices || kind === "choice") {
    const options = (choices ?? parameter.choices).map((value) =>
      make("option", {}, String(value)),
    );
    const list = make("select", { id }, ...options);
    list.addEventListener("change", () => set(list.value));
    return {
      element: around(list),
      show(value) {
        list.value = String(value);
      },
    };
  }
  if (kind === "bool") {
    const box = make("input", { id, type: "checkbox" });
    box.addEventListener("change", () => set(box.checked));
    return {
      element: around(box),
      show(value) {
        box.checked = value === true;
      },
    };
  }
  const entry = make("input", { id, type: "text" });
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
  const slider = make("input", { type: "range", name, ariaLabel: spaced(name) });
  Object.assign(slider, { min: low, max: high, step, oninput: () => set(slider.value) });
  return {
    element: around(entry, slider),
    show(value) {
      entry.value = String(value);
      slider.value = String(value === "off" ? Math.min(Number(parameter.off), high) : value);
    },
  };
}
