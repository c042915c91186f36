// One compiled program and its memory. engine/native/portable has the other side.

import { LIBRARY } from "./maths.js";

/** @import { Cell, Data, Program, Start, Value } from "./types.js" */

const PAGE = 2 ** 16;
const MOST_MEMORY = 1.5 * 2 ** 30;
const LEAST_FREE = 2 ** 25;
const LONGEST_CALL = 10_000;

// The block begins with the free end and the limit of each of three kinds of memory.
const [LASTING, CLOCK] = [4, 9];

/** What went wrong, for each status but 0. */
const FAULTS = [
  "",
  "a rule met an error, or did something that only the full program can. Run it there to see the line.",
  "it has used all the memory that a page may have.",
  "its population has outgrown the room that a page has for it.",
  "a rule is taking too long, and may never end.",
];

export class Machine {
  /**
   * @param {Data} data
   * @param {Program} program
   */
  static async of(data, program) {
    const machine = new Machine(data, program);
    const code = await WebAssembly.compile(data.blobs[program.code]);
    /** @type {Record<string, any>} */
    const env = {
      __linear_memory: machine.memory,
      __stack_pointer: machine.stack,
      __indirect_function_table: new WebAssembly.Table({ initial: 16, element: "anyfunc" }),
      interrupted: () => Number(performance.now() > machine.deadline),
      ...LIBRARY,
    };
    for (const { name } of WebAssembly.Module.imports(code)) env[name] ??= Reflect.get(Math, name);
    const { exports } = await WebAssembly.instantiate(code, { env });
    machine.run = /** @type {(block: number) => number} */ (exports.run);
    return machine;
  }

  /**
   * @param {Data} data
   * @param {Program} program
   */
  constructor(data, program) {
    this.data = data;
    this.program = program;
    this.memory = new WebAssembly.Memory({ initial: data.stack / PAGE });
    this.stack = new WebAssembly.Global({ value: "i32", mutable: true }, data.stack);
    this.view = new DataView(this.memory.buffer);
    /** @type {Record<string, number>} */
    this.places = {};
    this.deadline = 0;
    /** @type {(block: number) => number} */
    this.run = () => 1;
  }

  /**
   * Lay out a start. With a seed, its generators begin afresh from that.
   * @param {Start} start
   * @param {bigint?} seed
   */
  load(start, seed) {
    const { places } = start;
    const used = this.view.byteLength > this.data.stack;
    this.places = places;
    this.grow(places.free + LEAST_FREE);
    if (used) {
      new Uint8Array(this.memory.buffer)
        .fill(0, places.start, places.end)
        .fill(0, places.lasting, places.free);
    }
    for (const [address, blob] of start.pieces) {
      new Uint8Array(this.memory.buffer).set(this.data.blobs[blob], address);
    }
    for (const [address, count, low, high] of start.fills) {
      const word = (BigInt(high) << 32n) | BigInt(low >>> 0);
      new BigInt64Array(this.memory.buffer, address, count).fill(word);
    }
    if (seed !== null) this.reseed(start, seed);
  }

  /**
   * @param {Start} start
   * @param {bigint} seed
   */
  reseed(start, seed) {
    let state = seed;
    const next = () => {
      // Steele, Lea and Flood's SplitMix64.
      state = BigInt.asUintN(64, state + 0x9e3779b97f4a7c15n);
      let z = BigInt.asUintN(64, (state ^ (state >> 30n)) * 0xbf58476d1ce4e5b9n);
      z = BigInt.asUintN(64, (z ^ (z >> 27n)) * 0x94d049bb133111ebn);
      return z ^ (z >> 31n);
    };
    for (const address of start.pcg64) {
      new BigUint64Array(this.memory.buffer, address, 5).set([
        next(),
        next(),
        next() | 1n,
        next(),
        0n,
      ]);
    }
    for (const [address, position] of start.mt19937) {
      new BigUint64Array(this.memory.buffer, address, 312).set(Array.from({ length: 312 }, next));
      this.view.setBigInt64(position, 624n, true);
    }
  }

  /** @param {number} bytes */
  grow(bytes) {
    const wanted = Math.min(bytes, MOST_MEMORY) - this.view.byteLength;
    if (wanted > 0) this.memory.grow(Math.ceil(wanted / PAGE));
    this.view = new DataView(this.memory.buffer);
  }

  /** @param {number} word */
  read(word) {
    return Number(this.view.getBigInt64(this.places.block + 8 * word, true));
  }

  /**
   * @param {number} word
   * @param {number} whole
   */
  write(word, whole) {
    this.view.setBigInt64(this.places.block + 8 * word, BigInt(whole), true);
  }

  /**
   * Set a parameter.
   * @param {Cell?} cell
   * @param {Value} value
   */
  setParameter(cell, value) {
    if (!cell) return;
    if (cell.real) this.view.setFloat64(this.places.block + 8 * cell.word, Number(value), true);
    else this.write(cell.word, cell.tags?.find(([word]) => word === value)?.[1] ?? Number(value));
    this.write(CLOCK, this.read(CLOCK) + 1); // or kept values of properties would outlast it
  }

  /**
   * Do a job, if there is such a job. Gives what went wrong, or nothing.
   * @param {number?} job
   */
  attempt(job) {
    if (job === null) return "";
    const { block, scratch, headers, lasting } = this.places;
    const top = this.read(LASTING);
    if (this.view.byteLength - top < LEAST_FREE) this.grow(top + 2 * LEAST_FREE);
    const ends = [scratch, headers, headers, lasting, top, this.view.byteLength];
    for (const [word, address] of ends.entries()) this.write(word, address);
    this.write(this.program.order.job, job);
    this.stack.value = this.data.stack;
    this.deadline = performance.now() + LONGEST_CALL;
    try {
      return FAULTS[this.run(block)];
    } catch {
      return FAULTS[1];
    }
  }

  /**
   * Gives a function that puts the memory back as it is now: all of it, or only the block.
   * @param {boolean} whole
   */
  snapshot(whole) {
    const { start, block, blockEnd, end, lasting } = this.places;
    const spans = whole
      ? [
          [start, end],
          [lasting, this.read(LASTING)],
        ]
      : [[block, blockEnd]];
    const bytes = () => new Uint8Array(this.memory.buffer);
    const copies = spans.map(([from, to]) => bytes().slice(from, to));
    return () => {
      for (const [n, [from]] of spans.entries()) bytes().set(copies[n], from);
    };
  }

  /**
   * Numbers that the code has written for the host. They last until the next job.
   * @param {"rows" | "out"} place
   * @param {number} count
   */
  numbers(place, count) {
    return new Float64Array(this.memory.buffer, this.places[place], count);
  }

  /** How the run has ended, or nothing. */
  get ending() {
    return this.word(this.view.getFloat64(this.places.block + 8 * this.program.order.ending, true));
  }

  /**
   * The word that has a number, or nothing.
   * @param {number} code
   */
  word(code) {
    return this.program.words[code - this.data.firstWord] ?? "";
  }
}
