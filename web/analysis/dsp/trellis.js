/** Viterbi search of a trellis with a few choices at each step, for the pitch tracker and the quantisers. */

/**
 * The choices k(t) that minimise  Σ local(t, k(t)) + Σ move(t, k(t − 1), k(t)).  An infinite cost forbids a choice.
 * @param {number} steps
 * @param {number} choices
 * @param {(t: number, k: number) => number} local
 * @param {(t: number, from: number, to: number) => number} move Into the step t, from 1 on.
 * @returns {number[]}
 */
export function cheapestPath(steps, choices, local, move) {
  if (steps === 0) return [];
  const sources = new Uint8Array(steps * choices);
  let costs = Float64Array.from({ length: choices }, (_, k) => local(0, k));
  for (let t = 1; t < steps; t++) {
    const next = new Float64Array(choices).fill(Infinity);
    for (let from = 0; from < choices; from++) {
      if (costs[from] === Infinity) continue;
      for (let to = 0; to < choices; to++) {
        const through = costs[from] + move(t, from, to);
        if (through < next[to]) {
          next[to] = through;
          sources[t * choices + to] = from;
        }
      }
    }
    for (let k = 0; k < choices; k++) next[k] += local(t, k);
    costs = next;
  }
  const path = [costs.indexOf(Math.min(...costs))];
  for (let t = steps - 1; t > 0; t--) path.push(sources[t * choices + path[path.length - 1]]);
  return path.reverse();
}
