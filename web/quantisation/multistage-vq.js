/** Multi-stage (residual) VQ: each stage codes what those before it left, so any number of them can be sent. */

import { innerProduct } from "./products.js";

/** @import { Matrix } from "../synthesis/dsp/matrix.js" */

/** The search ends once going on has raised D + λR by this many stages' λR. */
const PATIENCE = 1.2;

/**
 * Quantise a vector at every depth, by a tree search in which several paths survive each stage, since the best first
 * stages need not start the best whole.
 * @param {Float32Array} vector
 * @param {Float32Array} weights Of its squared errors.
 * @param {(stage: number) => Matrix} codebookOf A codeword is a row.
 * @param {{stages: number, survivors: number, price?: number}} search With the `price` λR of a stage, depths that could
 *   not repay it are not tried.
 * @returns {{indexes: number[], error: number}[]} The best found for each depth from 0.
 */
export function searchStages(vector, weights, codebookOf, { stages, survivors, price = 0 }) {
  const size = vector.length;
  const error = vector.reduce((total, value, d) => total + weights[d] * value * value, 0);
  let alive = [{ indexes: /** @type {number[]} */ ([]), error, residual: vector }];
  const best = [alive[0]];
  let cheapest = error;
  const weighted = new Float32Array(size);
  for (let stage = 0; stage < stages; stage++) {
    const { rows, data } = codebookOf(stage);
    /** @type {{parent: (typeof alive)[number], index: number, error: number}[]} The best so far, in order. */
    const offers = [];
    for (let index = 0; index < rows; index++) {
      let energy = 0;
      for (let d = 0, at = index * size; d < size; d++, at++)
        energy += (weighted[d] = weights[d] * data[at]) * data[at];
      for (const parent of alive) {
        const error = parent.error + energy - 2 * innerProduct(weighted, parent.residual, 0);
        if (offers.length === survivors && error >= offers[survivors - 1].error) continue;
        offers.splice(offers.findLastIndex((offer) => offer.error <= error) + 1, 0, { parent, index, error });
        if (offers.length > survivors) offers.pop();
      }
    }
    alive = offers.map(({ parent, index, error }) => {
      const residual = parent.residual.slice();
      for (let d = 0; d < size; d++) residual[d] -= data[index * size + d];
      return { indexes: [...parent.indexes, index], error, residual };
    });
    best.push(alive[0]);
    const cost = alive[0].error + price * (stage + 1);
    cheapest = Math.min(cheapest, cost);
    if (price && cost > cheapest + PATIENCE * price) break;
  }
  return best;
}
