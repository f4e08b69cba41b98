/** Rate-distortion optimisation of a symbol whose context is its previous value. */

import { cheapestPath } from "../analysis/dsp/trellis.js";

/**
 * The values that minimise D + λR, for the distortion D and R bits.
 * @param {number} count
 * @param {number} before The context of the first.
 * @param {(n: number, value: number) => number} distortion
 * @param {(n: number, previous: number) => Float32Array} bits Those of each value.
 * @param {number} lambda
 */
export function cheapestChain(count, before, distortion, bits, lambda) {
  if (count === 0) return [];
  const first = bits(0, before);
  let row = { n: 0, previous: before, bits: first };
  return cheapestPath(
    count,
    first.length,
    (n, value) => distortion(n, value) + (n === 0 ? lambda * first[value] : 0),
    (n, previous, value) => {
      if (row.n !== n || row.previous !== previous) row = { n, previous, bits: bits(n, previous) };
      return lambda * row.bits[value];
    },
  );
}
