/**
 * Predictive multi-stage VQ of the segments' transfer vectors.
 *
 * Each vector is predicted from the one before, and stages of codewords code the residual, at one of a few scales. Each
 * group of phones has its own predictors and codebooks. A pause without segments starts the prediction afresh.
 */

import { mean, placeOfLowest } from "../analysis/dsp/statistics.js";
import { WIDTH } from "../analysis/features.js";
import { FORMATS } from "../bitstream/formats.js";
import { bitsOf } from "../bitstream/writer.js";
import { Matrix, addTo, dot } from "../synthesis/dsp/matrix.js";
import { searchStages } from "./multistage-vq.js";
import { TERMS } from "./segment-targets.js";
import { POINTS, spectraDb } from "./spectra.js";

/** @import { Symbols } from "../bitstream/writer.js" */
/** @import { Model } from "../synthesis/model.js" */
/** @import { SegmentTarget } from "./segment-targets.js" */

/** Distortion per dB² · s. */
const SEGMENT_WEIGHT = 4;
const SURVIVORS = 6;
/** The share of an error that one stage may be hoped to correct. Where that would not pay, none is tried. */
const BEST_SHARE = 0.75;
const SCALES = /** @type {number[]} */ (FORMATS[1].segmentScales);

/**
 * Each segment's number of stages, scale and codewords, chosen in turn to minimise D + λR.
 * @param {{at: number, part: number, group: number, size: number}[]} segments
 * @param {SegmentTarget[]} targets
 * @param {number} step
 * @param {number} lambda
 * @param {Model} model
 */
export function quantiseSegments(segments, targets, step, lambda, model) {
  /** @type {Symbols} */
  const symbols = { segment_depth: [], segment_scale: [], segment_index: [] };
  const stageBits = mean(bitsOf(model.tables, "segment_index"));
  let vector = new Float32Array(TERMS * WIDTH);
  segments.forEach(({ at, part, group, size }, n) => {
    const previous = vector;
    const isLinked = n > 0 && at - segments[n - 1].at <= 1;
    const predictor = model.codeword("predictors", group, part > 0 ? 1 : 0);
    vector = previous.map((_, m) => (isLinked ? dot(previous, predictor, m * previous.length) : 0));

    const residualDb = targets[n].errorsDb.slice();
    addTo(residualDb, spectraDb(vector).data, 0, -1);
    const weights = targets[n].weights.map((weight) => SEGMENT_WEIGHT * weight);
    const error = residualDb.reduce((total, db, d) => total + weights[d] * db * db, 0);
    const depthBits = bitsOf(model.tables, "segment_depth", step, group, size);
    if (BEST_SHARE * error <= Math.max(lambda * (depthBits[1] + stageBits - depthBits[0]), 0)) {
      symbols.segment_depth.push(0);
      return;
    }

    const { codebooks, energies } = codebooksDb(model, group);
    const ratio = error / (dot(weights, energies, 0) + 1e-12);
    const number = SCALES.filter((scale, i) => i > 0 && SCALES[i - 1] * scale < ratio).length;
    const scale = SCALES[number];
    const found = searchStages(
      residualDb.map((db) => db / scale),
      weights.map((weight) => weight * scale ** 2),
      (stage) => codebooks[stage],
      { stages: codebooks.length, survivors: SURVIVORS, price: lambda * stageBits },
    );
    const costs = found.map(({ error }, depth) => {
      const scaleBits = depth ? bitsOf(model.tables, "segment_scale", step, depth - 1)[number] : 0;
      return error + lambda * (depthBits[depth] + scaleBits + depth * stageBits);
    });
    const { indexes } = found[placeOfLowest(costs)];
    symbols.segment_depth.push(indexes.length);
    if (indexes.length) symbols.segment_scale.push(number);
    symbols.segment_index.push(...indexes);
    indexes.forEach((index, stage) => addTo(vector, model.codeword("segment", group, stage, index), 0, scale));
  });
  return symbols;
}

/** @type {WeakMap<Model, {codebooks: Matrix[], energies: Float32Array}[]>} */
const knownCodebooks = new WeakMap();

/**
 * A group's codebooks as spectra in dB, and the energy that all its stages together have at each point.
 * @param {Model} model
 * @param {number} group
 */
function codebooksDb(model, group) {
  const groups = knownCodebooks.get(model) ?? [];
  knownCodebooks.set(model, groups);
  if (groups[group]) return groups[group];
  const [, stages, codewords] = model.tables.arrays["codebooks.segment"].shape;
  const energies = new Float32Array(TERMS * POINTS);
  const codebooks = Array.from({ length: stages }, (_, stage) => {
    const { data } = spectraDb(model.codeword("segment", group, stage));
    for (let i = 0; i < data.length; i++) energies[i % energies.length] += data[i] ** 2 / codewords;
    return new Matrix(codewords, energies.length, data);
  });
  groups[group] = { codebooks, energies };
  return groups[group];
}
