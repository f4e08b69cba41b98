/** Affine maps y = x Wᵀ + bias, with their weights laid out in a kernel's heap as it reads them. */

import { Matrix } from "../dsp/matrix.js";
import { FLOAT_BYTES, TILE_COLUMNS, TILE_ROWS, bestKernel } from "./kernel.js";

/** The rows that are multiplied at once. They stay in the processor's cache while the weights pass. */
const BATCH_ROWS = 8 * TILE_ROWS;

/** @typedef {{rows: number, columns: number, data: ArrayLike<number>}} Weight */
/** @typedef {{weight: Weight, bias?: Float32Array}} Weights The weight is (outputs, inputs). */
/** @typedef {(x: Matrix) => Matrix} Affine */

/** @type {(weight: Weight) => number} Its outputs, filled up to whole tiles. */
const paddedOutputs = (weight) => Math.ceil(weight.rows / TILE_COLUMNS) * TILE_COLUMNS;

/**
 * The map of each of these weights. They share one heap: a batch's inputs and outputs, and then all weights.
 * @param {Weights[]} all
 * @param {(floats: number) => Promise<import("./kernel.js").Kernel>} makeKernel
 * @returns {Promise<Affine[]>}
 */
export async function affineMaps(all, makeKernel = bestKernel) {
  const outputsAt = BATCH_ROWS * Math.max(...all.map(({ weight }) => weight.columns));
  let end = outputsAt + BATCH_ROWS * Math.max(...all.map(({ weight }) => paddedOutputs(weight)));
  const places = all.map(({ weight }) => {
    const place = end;
    end += paddedOutputs(weight) * (1 + weight.columns);
    return place;
  });
  const kernel = await makeKernel(end);
  return all.map((weights, number) => {
    const { rows: outputs } = weights.weight;
    const stride = paddedOutputs(weights.weight);
    packWeights(weights, kernel.heap.subarray(places[number]));
    return (x) => {
      const y = new Matrix(x.rows, outputs);
      for (let first = 0; first < x.rows; first += BATCH_ROWS) {
        const batch = x.span(first, Math.min(first + BATCH_ROWS, x.rows));
        multiply(kernel, batch, places[number], outputsAt, stride);
        for (let r = 0, at = outputsAt; r < batch.rows; r++, at += stride) {
          y.data.set(kernel.heap.subarray(at, at + outputs), (first + r) * outputs);
        }
      }
      return y;
    };
  });
}

/**
 * Write panels of (1 + inputs, TILE_COLUMNS), each with the biases of its outputs and then their weights.
 * @param {Weights} weights
 * @param {Float32Array} panels
 */
function packWeights({ weight: { rows, columns, data }, bias }, panels) {
  for (let output = 0; output < rows; output++) {
    const lane = output % TILE_COLUMNS;
    const at = (output - lane) * (1 + columns) + lane;
    panels[at] = bias ? bias[output] : 0;
    for (let k = 0; k < columns; k++) panels[at + (1 + k) * TILE_COLUMNS] = data[output * columns + k];
  }
}

/**
 * Multiply a batch by the panels at `weightsAt`, and leave rows of `stride` outputs at `outputsAt`.
 * @param {import("./kernel.js").Kernel} kernel
 * @param {Matrix} batch
 * @param {number} weightsAt
 * @param {number} outputsAt
 * @param {number} stride
 */
function multiply({ heap, tile }, { rows, columns: depth, data }, weightsAt, outputsAt, stride) {
  for (let r = 0; r < rows; r++) {
    const lane = r % TILE_ROWS;
    const at = (r - lane) * depth + lane;
    for (let k = 0; k < depth; k++) heap[at + k * TILE_ROWS] = data[r * depth + k];
  }
  for (let c = 0; c < stride; c += TILE_COLUMNS) {
    const w = FLOAT_BYTES * (weightsAt + c * (1 + depth));
    for (let r = 0; r < rows; r += TILE_ROWS) {
      const y = FLOAT_BYTES * (outputsAt + r * stride + c);
      tile(FLOAT_BYTES * r * depth, FLOAT_BYTES * (r + TILE_ROWS) * depth, w, y, FLOAT_BYTES * stride);
    }
  }
}
