// One run of the model: its steps, its metrics, its events and changes of its parameters.

/** @import { Data, Parameter, Value, Variant } from "./types.js" */
/** @import { Machine } from "./machine.js" */

const USUAL_ROWS = 4000;
const MOST_ROWS = 20_000;
const CALL_MILLISECONDS = 4;

/**
 * A valid value of a parameter, from what a person or a program gave. It throws if there is none.
 * @param {Parameter} parameter
 * @param {unknown} given
 * @returns {Value}
 */
export function parseValue(parameter, given) {
  const { kind, low, above, high, off } = parameter;
  const text = String(given).trim();
  const number = text === "" ? NaN : Number(text);
  if (kind === "choice") {
    const found = parameter.choices.find((choice) => String(choice) === text);
    if (found !== undefined) return found;
  } else if (kind === "bool") {
    if (/^(true|false)$/i.test(text)) return /^t/i.test(text);
  } else if (off !== null && (text === "off" || number === Number(off))) {
    return "off";
  } else if (kind === "int" ? Number.isSafeInteger(number) : Number.isFinite(number)) {
    const inside = number >= (low ?? -Infinity) && number <= (high ?? Infinity);
    if (inside && number > (above ?? -Infinity)) return number;
  }
  throw new Error(`${parameter.name} must be ${parameter.allowed}; found ${text.slice(0, 40)}.`);
}

export class Run {
  /**
   * @param {Data} data
   * @param {Machine[]} machines
   * @param {Variant} variant
   * @param {bigint} seed A stored start's own seed gives it as it is. Any other reseeds it.
   */
  constructor(data, machines, variant, seed) {
    const count = BigInt(variant.starts.length);
    const later = seed - BigInt(data.seed);
    const start = variant.starts[Number(((later % count) + count) % count)];
    this.data = data;
    this.variant = variant;
    this.machine = machines[start.program];
    this.program = this.machine.program;
    this.values = { ...variant.values };
    this.pending = [...this.program.events];
    this.step = 0;
    this.every = Math.ceil(Math.max(data.steps, 1) / USUAL_ROWS);
    /** @type {number[][]} Each has its step, and then the metrics. */
    this.rows = [];
    /** @type {number[]} The row for this step. */
    this.now = [];
    this.ending = "";
    /** @type {string} */
    this.fault = "";
    this.chunk = 1;
    this.machine.load(start, later >= 0n && later < count ? null : seed);
    this.runJob(this.program.jobs.begin);
    this.measure();
  }

  get running() {
    return !this.ending && !this.fault;
  }

  /** Steps a second, at normal speed. */
  get pace() {
    return (this.variant.paces.findLast(([step]) => step <= this.step) ?? [0, 10])[1];
  }

  /**
   * Do a job that the run cannot go on without.
   * @param {number?} job
   */
  runJob(job) {
    const fault = this.fault ? "" : this.machine.attempt(job);
    this.step = this.machine.read(this.program.clock);
    if (fault) this.fault = `The model stopped after step ${this.step}: ${fault}`;
    return !this.fault;
  }

  /**
   * Take some steps in one call, or with none only measure. Gives the rows that were recorded.
   * @param {number} steps
   */
  call(steps) {
    const { machine, program } = this;
    const first = Math.floor(this.step / this.every) + 1;
    const width = program.metrics.length;
    if (this.fault) return [];
    machine.write(program.order.wanted, steps);
    machine.write(program.order.every, this.every);
    if (this.runJob(program.jobs.steps)) this.ending = machine.ending;
    const count = machine.read(program.order.row);
    const numbers = machine.numbers("rows", count * width);
    return Array.from({ length: count }, (_, n) => [
      steps ? (first + n) * this.every : this.step,
      ...numbers.subarray(n * width, (n + 1) * width),
    ]);
  }

  /** Measure the present state, which replaces any row of this step. */
  measure() {
    this.now = this.call(0)[0] ?? this.now;
    if (this.fault || this.step % this.every) return;
    if (this.rows.at(-1)?.[0] === this.step) this.rows.pop();
    this.rows.push(this.now);
  }

  /**
   * Take so many steps, or fewer if the run ends or the time is up. Gives how many.
   * @param {number} steps
   * @param {number} [milliseconds]
   */
  advance(steps, milliseconds = Infinity) {
    const first = this.step;
    const deadline = performance.now() + milliseconds;
    while (this.running && this.step < first + steps) {
      const due = Math.min(first + steps, this.pending[0]?.step ?? Infinity) - this.step;
      const count = Math.min(due, this.chunk, (this.data.rows - 1) * this.every);
      const began = performance.now();
      this.rows.push(...this.call(count));
      const took = performance.now() - began;
      if (took > 2 * CALL_MILLISECONDS) this.chunk = Math.ceil(count / 2);
      else if (took < CALL_MILLISECONDS && count === this.chunk) this.chunk *= 2;
      this.applyEvents();
      if (this.rows.length > MOST_ROWS) {
        this.every *= 2;
        this.rows = this.rows.filter(([step]) => step % this.every === 0);
      }
      if (began + took > deadline) break;
    }
    if (this.step > first) this.checkAndMeasure();
    return this.step - first;
  }

  checkAndMeasure() {
    if (!this.fault && this.machine.attempt(this.program.jobs["check numbers"])) {
      this.fault = `The model stopped by step ${this.step}: an agent's value is not a number.`;
    }
    this.measure();
    this.runJob(this.program.jobs["check state"]);
  }

  applyEvents() {
    while (!this.fault && this.pending.length && this.pending[0].step <= this.step) {
      const [{ set, job, words }] = this.pending.splice(0, 1);
      if (this.setAll(set).length) this.fault = `The event “${words}” no longer fits this run.`;
      if (this.runJob(job)) this.measure();
    }
  }

  /**
   * Change a parameter from this step on. Gives whether the model took it; if not, nothing changed.
   * @param {string} name
   * @param {Value} value
   */
  set(name, value) {
    const { machine } = this;
    const change = this.program.changes[name];
    if (!change || this.fault) return false;
    const off = this.data.parameters.find((parameter) => parameter.name === name)?.off;
    const stored = value === "off" && off ? Number(off) : value;
    const undo = machine.snapshot(change.adapts);
    const done = (/** @type {number[]} */ jobs) => jobs.every((job) => !machine.attempt(job));
    machine.setParameter(change.cell, stored);
    let taken = done(change.jobs);
    if (taken) {
      machine.setParameter(change.before, stored);
      taken = done(change.afterwards);
    }
    if (!taken) undo();
    else this.values[name] = value;
    this.measure();
    return taken;
  }

  /**
   * Change several parameters, in any order that the model accepts. Gives those that it refused.
   * @param {Record<string, Value>} values
   */
  setAll(values) {
    let left = Object.keys(values);
    for (let count = Infinity; left.length && left.length < count; ) {
      count = left.length;
      left = left.filter((name) => !this.set(name, values[name]));
    }
    return left;
  }

  /**
   * A row's metrics by name. A gap is null for words, and NaN for numbers.
   * @param {number[]} row
   * @returns {Record<string, number | string | null>}
   */
  decoded(row) {
    return Object.fromEntries(
      this.program.metrics.map(({ name, labels }, n) => [
        name,
        labels.length ? (labels[row[n + 1]] ?? null) : row[n + 1],
      ]),
    );
  }

  /** The recorded rows, with the latest. */
  get history() {
    return this.rows.at(-1)?.[0] === this.now[0] ? this.rows : [...this.rows, this.now];
  }

  /** @param {number} step */
  time(step) {
    return Number((step * this.variant.stepLength).toPrecision(14));
  }

  /** The metrics as CSV. Words that a spreadsheet would take for a formula stay text. */
  csv() {
    const cell = (/** @type {unknown} */ value) => {
      if (typeof value !== "string") return value === null || Number.isNaN(value) ? "" : value;
      const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
      return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    };
    const names = ["step", "time", ...this.program.metrics.map(({ name }) => name)];
    const rows = this.history.map((row) => {
      const values = this.decoded(row);
      return [row[0], this.time(row[0]), ...names.slice(2).map((name) => values[name])];
    });
    return [names, ...rows].map((row) => `${row.map(cell).join(",")}\n`).join("");
  }
}
