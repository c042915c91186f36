// The data that `share` writes into a page. contents.py, programs.py and layer_styles.py make it.

/**
 * @typedef {number | string | boolean} Value
 * @typedef {number[]} Colour Red, green and blue.
 * @typedef {Record<"panel" | "ink" | "muted" | "faint" | "accent" | "ground" | "bare", Colour> & {name: string}} Theme
 *
 * @typedef {object} Parameter
 * @property {string} name
 * @property {string} help
 * @property {string} unit
 * @property {"bool" | "int" | "float" | "choice"} kind
 * @property {number?} low
 * @property {number?} above
 * @property {number?} high
 * @property {number[]?} slider
 * @property {Value[]} choices
 * @property {boolean} featured
 * @property {string?} off The number that the word `off` stands for.
 * @property {string} allowed
 *
 * @typedef {{word: number, real: boolean, tags: [Value, number][]?}} Cell A parameter's place.
 * @typedef {{cell: Cell?, before: Cell?, jobs: number[], afterwards: number[], adapts: boolean}} Change
 * @typedef {{step: number, set: Record<string, Value>, job: number?, words: string}} ModelEvent
 * @typedef {{name: string, help: string, unit: string, labels: string[]}} Metric
 *
 * @typedef {object} ScaleData
 * @property {string} title
 * @property {boolean} continuous
 * @property {boolean} counts Whole numbers, which are kinds until there are many.
 * @property {(number | string)[]?} limits
 * @property {Record<string, Colour[]>} stops
 * @property {[number, Colour | null, string][]} kinds
 * @property {boolean} isGround
 *
 * @typedef {object} Layer
 * @property {"agents" | "cells" | "field" | "circles" | "lines" | "spots"} type
 * @property {string} label
 * @property {Colour?} colour
 * @property {ScaleData?} [scale]
 * @property {{label: string, colour: Colour}[]} [classes]
 * @property {string} [shape]
 * @property {boolean} [toScale]
 * @property {boolean} [bare]
 * @property {boolean} [smooth]
 * @property {number} [trail]
 * @property {number?} [most]
 *
 * @typedef {object} Program
 * @property {number} code
 * @property {Record<string, number?>} jobs
 * @property {Record<string, number>} order The word of the block that has each field.
 * @property {number} clock The word that counts the steps.
 * @property {Record<string, Change>} changes
 * @property {ModelEvent[]} events
 * @property {Metric[]} metrics
 * @property {Layer[]} layers
 * @property {string[]} words
 *
 * @typedef {object} Start A model at step 0.
 * @property {number} program
 * @property {[number, number][]} pieces Addresses and blobs.
 * @property {number[][]} fills
 * @property {Record<string, number>} places
 * @property {number[]} pcg64
 * @property {number[][]} mt19937
 *
 * @typedef {object} Variant One combination of choices.
 * @property {Record<string, Value>} values
 * @property {number} stepLength
 * @property {number[]?} area Left, bottom, right and top.
 * @property {boolean} cells
 * @property {boolean} torus
 * @property {[number, number][]} paces Steps a second, from each step on.
 * @property {Start[]} starts
 *
 * @typedef {object} Data
 * @property {string} name
 * @property {string} timeUnit
 * @property {number} steps
 * @property {string} seed That of each variant's first start.
 * @property {Parameter[]} parameters
 * @property {Record<string, Value[]>} choices
 * @property {Record<string, Value>} chosen
 * @property {Record<string, Colour>[]} plots
 * @property {Variant[]} variants
 * @property {Program[]} programs
 * @property {Record<string, number>} sprites
 * @property {{data: Colour[], themes: Record<string, Theme>}} palette
 * @property {number} stack
 * @property {number} rows
 * @property {number} firstWord
 * @property {Uint8Array<ArrayBuffer>[]} blobs
 */

export {};
