/** The quantised speaker: a base pitch, a level, and multi-stage VQ of an MLLR matrix's eigenvoice weights. */

import { addTo } from "./dsp/matrix.js";
import { floats } from "./model.js";

/** @import { Phrase } from "../bitstream/types.js" */
/** @import { Model } from "./model.js" */
/** @import { Transfer } from "./score.js" */

/**
 * @typedef {object} Speaker
 * @property {number} baseSemitones
 * @property {number} levelDb
 * @property {ReadonlyMap<number, number>} indexes The codeword of each stage that has been sent.
 */

/** @type {Speaker} The model's own voice, which speaks until a stream says otherwise. */
export const PLAIN_SPEAKER = { baseSemitones: 16, levelDb: 0, indexes: new Map() };

/**
 * The speaker once a phrase is known.
 * @param {Speaker} speaker
 * @param {Pick<Phrase, "newSpeaker" | "stageRuns">} phrase
 * @returns {Speaker}
 */
export function speakerAfter(speaker, { newSpeaker, stageRuns }) {
  const indexes = new Map(newSpeaker ? [] : speaker.indexes);
  for (const run of stageRuns) run.indexes.forEach((index, n) => indexes.set(run.stage + n, index));
  if (!newSpeaker) return { ...speaker, indexes };
  return { baseSemitones: newSpeaker.basePitch, levelDb: 3 * newSpeaker.level - 72, indexes };
}

/**
 * The dequantised MLLR matrix, (width, 1 + width).
 * @param {Speaker} speaker
 * @param {Model} model
 */
export function speakerMatrix({ indexes }, model) {
  const eigenvoices = floats(model.tables, "codebooks.eigenvoices");
  const weights = new Float32Array(eigenvoices.rows);
  for (const [stage, index] of indexes) addTo(weights, model.codeword("speaker", stage, index), 0);
  const matrix = new Float32Array(eigenvoices.columns);
  weights.forEach((weight, v) => weight && addTo(matrix, eigenvoices.data, v * eigenvoices.columns, weight));
  return matrix;
}

/**
 * A speaker's or a profile's matrix as a transfer over a phrase: its first column is the vector.
 * @param {Float32Array} mllr (width, 1 + width)
 * @param {number} frames
 * @param {Model} model
 * @returns {Transfer}
 */
export function asTransfer(mllr, frames, { width }) {
  const vector = mllr.filter((_, i) => i % (1 + width) === 0);
  return { start: 0, end: frames, vector, matrix: mllr.filter((_, i) => i % (1 + width) > 0) };
}
