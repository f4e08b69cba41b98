/**
 * A convolutional network as a model file holds it: a list of layers, and arrays such as "3.bias" for layer 3.
 *
 * Time runs down the rows, and zeros lie beyond its ends. The kinds of layer:
 *
 *     plane   a 3 × 3 convolution over time and frequency that halves both, then a ReLU
 *     dense   an affine map of each step
 *     block   x + W₂ glu(W₁ conv(norm x)), where the convolution is depthwise and sees `ahead` steps ahead
 *     norm    layer normalisation: zero mean and unit variance across each step's channels
 *     unfold  upsampling by 2: a ReLU, after which each step's channels are dealt out to two steps
 */

import { CodecError } from "../../errors.js";
import { Matrix } from "../dsp/matrix.js";
import { sigmoid } from "../dsp/numbers.js";
import { affineMaps } from "./affine.js";

/** @import { Affine, Weights } from "./affine.js" */
/** @import { Kernel } from "./kernel.js" */

/**
 * @callback Pass A forward pass over an input that comes in pieces.
 * @param {Matrix} x The next steps.
 * @param {boolean} isLast
 * @returns {Matrix} The outputs that are now known. They lag by the look-ahead, until the last piece.
 */

/**
 * @typedef {object} Network
 * @property {number} inputs
 * @property {number} outputs
 * @property {number} stride The input rows in one step.
 * @property {number} upsampling The output rows for one step.
 * @property {number} ahead How many steps beyond its own a step sees.
 * @property {() => Pass} start
 */

const EPSILON = 1e-5;
const KERNEL_SIDE = 3;

/**
 * Check a file's layers against their arrays, and make them ready to run.
 * @param {{kind: string, ahead?: number}[]} layers
 * @param {Record<string, {shape: number[], data: ArrayLike<number>}>} arrays
 * @param {(floats: number) => Promise<Kernel>} [makeKernel]
 * @param {number} [inputs] The columns of the input. Only a network that starts with a plane needs it.
 * @returns {Promise<Network>}
 */
export async function loadNetwork(layers, arrays, makeKernel, inputs = arrays["0.weight"]?.shape[1] ?? 0) {
  const network = { inputs, outputs: inputs, stride: 1, upsampling: 1, ahead: 0 };
  /** @type {Weights[]} */
  const weights = [];
  /** @type {((maps: Affine[]) => Pass)[]} */
  const starters = layers.map(({ kind, ahead = 0 }, number) => {
    const unfit = () => new CodecError("bad_model", `The network's layer ${number} does not fit its arrays.`);
    /** @type {(name: string, columns: number) => Matrix} A vector is one row. */
    const array = (name, columns) => {
      const { shape, data } = arrays[`${number}.${name}`] ?? {};
      if (!(data instanceof Float32Array && data.length && shape.at(-1) === columns)) throw unfit();
      return new Matrix(data.length / columns, columns, data);
    };
    /** @type {(weight: Matrix) => number} */
    const withBias = (weight) => weights.push({ weight, bias: array("bias", weight.rows).data }) - 1;

    const channels = network.outputs;
    switch (kind) {
      case "plane": {
        const { data } = array("weight", KERNEL_SIDE);
        const [filters, depth] = arrays[`${number}.weight`].shape;
        if (channels % (2 * depth)) throw unfit();
        const map = withBias(new Matrix(filters, data.length / filters, data));
        network.outputs = (channels / depth / 2) * filters;
        network.stride *= 2;
        return (maps) => plane(channels, depth, maps[map]);
      }
      case "dense": {
        const map = withBias(array("weight", channels));
        network.outputs = weights[map].weight.rows;
        return (maps) => maps[map];
      }
      case "block": {
        const taps = array("taps", channels);
        const expand = withBias(array("expand", channels));
        const contract = weights.push({ weight: array("contract", weights[expand].weight.rows / 2) }) - 1;
        if (weights[contract].weight.rows !== channels || !(ahead >= 0 && ahead < taps.rows)) throw unfit();
        network.ahead += ahead;
        return (maps) => block(taps, ahead, maps[expand], maps[contract]);
      }
      case "norm":
        return () => norm;
      case "unfold":
        network.outputs /= 2;
        network.upsampling *= 2;
        return () => unfold;
      default:
        throw new CodecError(
          "newer_format",
          `The network has a layer of the kind "${kind}", which needs a newer decoder.`,
        );
    }
  });
  if (!weights.length) throw new CodecError("bad_model", "The network has no weights.");
  const maps = await affineMaps(weights, makeKernel);
  return {
    ...network,
    start() {
      const passes = starters.map((starter) => starter(maps));
      return (x, isLast) => passes.reduce((y, pass) => pass(y, isLast), x);
    },
  };
}

/**
 * A plane's pass, for an even number of steps in all. It holds the steps that its convolution will see again.
 * @param {number} columns Each step is (frequencies, depth).
 * @param {number} depth
 * @param {Affine} filter Of a patch of (depth, time, frequency).
 * @returns {Pass}
 */
function plane(columns, depth, filter) {
  const places = columns / depth / 2;
  let held = new Matrix(1, columns);
  return (x) => {
    const seen = Matrix.stacked([held, x]);
    const steps = (seen.rows - 1) >> 1;
    held = seen.span(2 * steps);
    const patches = new Matrix(steps * places, depth * KERNEL_SIDE ** 2);
    for (let patch = 0, at = 0; patch < patches.rows; patch++) {
      const step = Math.floor(patch / places);
      const lowest = 2 * (patch % places) - 1;
      for (let channel = 0; channel < depth; channel++) {
        for (let t = 2 * step; t < 2 * step + KERNEL_SIDE; t++) {
          for (let f = lowest; f < lowest + KERNEL_SIDE; f++, at++) {
            if (f >= 0) patches.data[at] = seen.data[t * columns + f * depth + channel];
          }
        }
      }
    }
    const y = filter(patches);
    for (let i = 0; i < y.data.length; i++) y.data[i] = Math.max(y.data[i], 0);
    return new Matrix(steps, places * y.columns, y.data);
  };
}

/**
 * A block's pass. It holds the steps that its convolution will see again.
 * @param {Matrix} taps (taps, channels)
 * @param {number} ahead
 * @param {Affine} expand
 * @param {Affine} contract
 * @returns {Pass}
 */
function block(taps, ahead, expand, contract) {
  const behind = taps.rows - 1 - ahead;
  let held = new Matrix(behind, taps.columns);
  return (x, isLast) => {
    const seen = Matrix.stacked([held, x, new Matrix(isLast ? ahead : 0, x.columns)]);
    const y = contract(gated(expand(convolved(norm(seen), taps))));
    held = seen.span(y.rows);
    const [residual, sums] = [seen.span(behind).data, y.data];
    for (let i = 0; i < sums.length; i++) sums[i] += residual[i];
    return y;
  };
}

/**
 * The depthwise convolution, at the steps where all taps lie within x.
 * @param {Matrix} x
 * @param {Matrix} taps
 */
function convolved({ rows, columns, data }, { rows: count, data: taps }) {
  const y = new Matrix(Math.max(rows - count + 1, 0), columns);
  const sums = y.data;
  for (let row = 0; row < sums.length; row += columns) {
    for (let channel = 0; channel < columns; channel++) {
      let total = 0;
      for (let k = channel; k < taps.length; k += columns) total += taps[k] * data[row + k];
      sums[row + channel] = total;
    }
  }
  return y;
}

/**
 * The gated linear unit: the first half of each step's channels, times the sigmoid of the second.
 * @param {Matrix} x
 */
function gated({ rows, columns, data }) {
  const half = columns >> 1;
  const y = new Float32Array(rows * half);
  for (let t = 0; t < rows; t++) {
    for (let c = 0, at = t * columns; c < half; c++, at++) y[t * half + c] = data[at] * sigmoid(data[at + half]);
  }
  return new Matrix(rows, half, y);
}

/** @param {Matrix} x */
function norm({ rows, columns, data }) {
  const y = new Float32Array(data.length);
  for (let start = 0, end = columns; start < data.length; start = end, end += columns) {
    let mean = 0;
    let squares = 0;
    for (let i = start; i < end; i++) mean += data[i];
    mean /= columns;
    for (let i = start; i < end; i++) squares += (data[i] - mean) * (data[i] - mean);
    const scale = 1 / Math.sqrt(squares / columns + EPSILON);
    for (let i = start; i < end; i++) y[i] = scale * (data[i] - mean);
  }
  return new Matrix(rows, columns, y);
}

/** @param {Matrix} x */
function unfold({ rows, columns, data }) {
  const y = new Float32Array(data.length);
  for (let i = 0; i < y.length; i++) y[i] = Math.max(data[i], 0);
  return new Matrix(2 * rows, columns / 2, y);
}
