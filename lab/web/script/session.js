// What the visitor has chosen, and the run that follows from it. The address keeps the same.

import { parseValue, Run } from "./run.js";

/** @import { Data, Value } from "./types.js" */
/** @import { Machine } from "./machine.js" */

export class Session {
  /**
   * @param {Data} data
   * @param {Machine[]} machines
   */
  constructor(data, machines) {
    this.data = data;
    this.machines = machines;
    this.seed = BigInt(data.seed);
    /** @type {Record<string, Value>} Choices and sliders' values, where they have been set. */
    this.chosen = {};
    this.run = this.newRun();
  }

  newRun() {
    let index = 0;
    for (const [name, values] of Object.entries(this.data.choices)) {
      index = index * values.length + values.indexOf(this.chosen[name] ?? this.data.chosen[name]);
    }
    return new Run(this.data, this.machines, this.data.variants[index], this.seed);
  }

  /** Begin again. Gives a message if the new run refuses some of the sliders' values. */
  restart() {
    this.run = this.newRun();
    const sliders = Object.entries(this.chosen).filter(([name]) => !this.isChoice(name));
    const refused = this.run.setAll(Object.fromEntries(sliders));
    for (const name of refused) delete this.chosen[name];
    return refused.length ? `This run cannot take the chosen ${refused.join(" or ")}.` : "";
  }

  /** @param {string} name */
  isChoice(name) {
    return Object.hasOwn(this.data.choices, name);
  }

  /**
   * A value that the page can give a parameter. It throws if there is none.
   * @param {string} name
   * @param {unknown} given
   */
  checked(name, given) {
    const parameter = this.data.parameters.find((each) => each.name === name);
    if (!parameter) {
      const names = ["seed", ...this.data.parameters.map((each) => each.name)].join(", ");
      throw new Error(`This page cannot set ${String(name).slice(0, 40)}. It can set ${names}.`);
    }
    const value = parseValue(parameter, given);
    if (this.isChoice(name) && !this.data.choices[name].includes(value)) {
      throw new Error(
        `On this page, ${name} must be one of ${this.data.choices[name].join(", ")}.`,
      );
    }
    return value;
  }

  /** @param {unknown} given */
  setSeed(given) {
    if (!/^\d{1,40}$/.test(String(given).trim()))
      throw new Error("A seed is a whole number from 0.");
    this.seed = BigInt(String(given).trim());
  }

  /**
   * Set the seed or a choice, which begins again, or a slider. A refusal throws.
   * @param {string} name
   * @param {unknown} given
   */
  set(name, given) {
    if (name === "seed") {
      this.setSeed(given);
      return this.restart();
    }
    const value = this.checked(name, given);
    if (!this.isChoice(name) && !this.run.set(name, value)) {
      throw new Error(
        this.run.fault ||
          `The model refuses ${name} = ${value}, with its other values as they are.`,
      );
    }
    this.chosen[name] = value;
    return this.isChoice(name) ? this.restart() : "";
  }

  /** The chosen values and the seed, for an address. */
  get query() {
    const pairs = [...Object.entries(this.chosen), ["seed", this.seed]];
    return new URLSearchParams(pairs.map((pair) => pair.map(String))).toString();
  }

  /**
   * Begin again as an address says. Gives a message on what it could not follow.
   * @param {string} query
   */
  follow(query) {
    const messages = [];
    this.chosen = {};
    this.seed = BigInt(this.data.seed);
    for (const [name, text] of new URLSearchParams(query)) {
      try {
        if (name === "seed") this.setSeed(text);
        else if (text) this.chosen[name] = this.checked(name, text);
      } catch (error) {
        messages.push(
          `The address was not followed in full. ${/** @type {Error} */ (error).message}`,
        );
      }
    }
    return [...messages, this.restart()].join(" ").trim();
  }
}
