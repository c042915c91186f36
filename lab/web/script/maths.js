// The functions of C's library that compiled rules may call, and that `Math` lacks.

/**
 * 1 − erf(x), for x of 2.5 or more, by its continued fraction.
 * @param {number} x
 */
function erfcTail(x) {
  if (x > 27) return 0;
  let fraction = x;
  for (let n = Math.ceil(8 + 220 / (x * x)); n > 0; n--) fraction = x + n / 2 / fraction;
  return Math.exp(-x * x) / Math.sqrt(Math.PI) / fraction;
}

const SPACING = 1 / 32;

/**
 * By a series whose terms are all positive. It is slow, so it only fills a table.
 * @param {number} x
 */
function slowErf(x) {
  if (x >= 2.5) return 1 - erfcTail(x);
  let [term, sum] = [x, x];
  for (let n = 3; term > 1e-18 * sum; n += 2) {
    term *= (2 * x * x) / n;
    sum += term;
  }
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

/** Eight terms of erf's Taylor series about each multiple of SPACING, by Hermite's recurrence. */
const SERIES = Float64Array.from(
  Array.from({ length: 6 / SPACING + 1 }, (_, knot) => {
    const x = knot * SPACING;
    const terms = [slowErf(x), (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x)];
    for (let n = 2; n < 8; n++) {
      terms.push((-2 * (x * terms[n - 1] + ((n - 2) / (n - 1)) * terms[n - 2])) / n);
    }
    return terms;
  }).flat(),
);

/** @param {number} x */
function erf(x) {
  const size = Math.abs(x);
  if (!(size < 6)) return Math.sign(x);
  const knot = Math.round(size / SPACING);
  const off = size - knot * SPACING;
  let sum = 0;
  for (let n = 8 * knot + 7; n >= 8 * knot; n--) sum = sum * off + SERIES[n];
  return x < 0 ? -sum : sum;
}

/** @type {Record<string, (x: number, y: number) => number>} */
export const LIBRARY = {
  erf,
  erfc: (x) => (x < 2.5 ? 1 - erf(x) : erfcTail(x)),
  exp2: (x) => 2 ** x,
  exp10: (x) => 10 ** x,
  fmax: (x, y) => (Number.isNaN(x) || y > x ? y : x),
  fmin: (x, y) => (Number.isNaN(x) || y < x ? y : x),
  fmod: (x, y) => x % y,
  ldexp: (x, y) => x * 2 ** y,
  pow: (x, y) => (x === 1 || (x === -1 && Math.abs(y) === Infinity) ? 1 : x ** y),
  round: (x) => Math.sign(x) * Math.round(Math.abs(x)),
};
