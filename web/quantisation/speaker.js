/**
 * Quantising the speaker: a base pitch, a level, and multi-stage VQ of an MLLR matrix's eigenvoice weights.
 *
 * The matrix W is (width, 1 + width), and shifts frame t by W ξ(t), where ξ = (1, state's mean − centre). For the
 * weights x, the weighted spectral error changes by −2 zᵀx + xᵀHx. With the Cholesky factor H = L Lᵀ, that is a
 * constant plus |L⁻¹z − Lᵀx|², so a Euclidean search finds its minimum.
 */

import { highest, quantile } from "../analysis/dsp/statistics.js";
import { FRAME_S, WIDTH } from "../analysis/features.js";
import { Matrix, addTo } from "../synthesis/dsp/matrix.js";
import { DB_PER_NEPER } from "../synthesis/dsp/mcep.js";
import { clip } from "../synthesis/dsp/numbers.js";
import { floats } from "../synthesis/model.js";
import { PLAIN_SPEAKER, speakerAfter, speakerMatrix } from "../synthesis/speaker.js";
import { searchStages } from "./multistage-vq.js";
import { semitonesOf } from "./pitch.js";
import { innerProduct } from "./products.js";
import { POINTS, TO_DB, loudnessWeight, spectraDb } from "./spectra.js";

/** @import { StageRun } from "../bitstream/types.js" */
/** @import { Symbols } from "../bitstream/writer.js" */
/** @import { Model } from "../synthesis/model.js" */
/** @import { Speaker } from "../synthesis/speaker.js" */
/** @import { Timeline } from "./timeline.js" */

/** @typedef {{basePitch: number, level: number}} Opening The symbols that start a speaker. */
/** @typedef {{opening: Opening, runs: {indexes: number[], distortion: number}[]}} SpeakerFit The best run of each depth. */

/** Distortion per dB² · s. An error that lasts makes another person, so it weighs more than a segment's. */
const SPEAKER_WEIGHT = 42;
const LOUDNESS_EXPONENT = 0.25;
const SURVIVORS = 32;
const REGRESSORS = 1 + WIDTH;
const BASE_PITCHES = 40;
const LEVELS = { lowestDb: -72, unitDb: 3, count: 35 };

/**
 * Fit one speaker to all of a timeline. Without words, there is no voice to spend stages on.
 * @param {Timeline} timeline
 * @returns {SpeakerFit}
 */
export function fitSpeaker(timeline) {
  const { levelDb, squares, products } = moments(timeline);
  const voiced = timeline.f0Hz.filter(Boolean);
  const semitones = voiced.length ? semitonesOf(quantile(voiced, 0.5)) : BASE_PITCHES / 2;
  const opening = {
    basePitch: clip(Math.round(semitones), 0, BASE_PITCHES - 1),
    level: clip(Math.round((levelDb - LEVELS.lowestDb) / LEVELS.unitDb), 0, LEVELS.count - 1),
  };

  if (!timeline.spans.some(({ kind }) => kind === "word")) return { opening, runs: [{ indexes: [], distortion: 0 }] };

  const { model } = timeline;
  const { factor, target } = whitening(eigenvoiceSpectra(model), squares, products);
  const [stages, codewords, voices] = model.tables.arrays["codebooks.speaker"].shape;
  const whitenedCodebook = (/** @type {number} */ stage) => {
    const plain = model.codeword("speaker", stage);
    const whitened = new Matrix(codewords, voices);
    for (let v = 0; v < voices; v++) {
      const column = factor.row(v).subarray(v);
      for (let c = 0; c < codewords; c++) whitened.data[c * voices + v] = innerProduct(column, plain, c * voices + v);
    }
    return whitened;
  };
  const found = searchStages(target, new Float32Array(voices).fill(1), whitenedCodebook, {
    stages,
    survivors: SURVIVORS,
  });
  return { opening, runs: found.map(({ indexes, error }) => ({ indexes, distortion: SPEAKER_WEIGHT * error })) };
}

/**
 * The symbols that start a speaker and send some runs of their stages.
 * @param {Opening} opening
 * @param {StageRun[]} runs
 * @returns {Symbols}
 */
export function speakerSymbols({ basePitch, level }, runs) {
  const sent = runs.filter(({ indexes }) => indexes.length);
  return {
    new_speaker: [1],
    base_pitch: [basePitch],
    level: [level],
    speaker_run: [...sent.map(() => 1), 0],
    speaker_stage: sent.map(({ stage }) => stage),
    speaker_depth: sent.map(({ indexes }) => indexes.length),
    speaker_index: sent.flatMap(({ indexes }) => indexes),
  };
}

/**
 * The speaker that the decoder has, given their first stages.
 * @param {Opening} opening
 * @param {number[]} indexes
 */
export function decodedSpeaker(opening, indexes) {
  return speakerAfter(PLAIN_SPEAKER, { newSpeaker: opening, stageRuns: [{ stage: 0, indexes }] });
}

/**
 * What the speaker's level and matrix add to each frame's state mean, as (frames, width).
 * @param {Timeline} timeline
 * @param {Speaker} speaker
 */
export function speakerShifts(timeline, speaker) {
  const matrix = speakerMatrix(speaker, timeline.model);
  matrix[0] += speaker.levelDb / DB_PER_NEPER;
  const shifts = new Matrix(timeline.frames, WIDTH);
  for (const { start, end, regressors } of stateRuns(timeline)) {
    const shift = shifts.row(start);
    for (let m = 0; m < WIDTH; m++) shift[m] = innerProduct(regressors, matrix, m * REGRESSORS);
    for (let t = start + 1; t < end; t++) shifts.data.set(shift, t * WIDTH);
  }
  return shifts;
}

/**
 * The runs of frames that share a state, each with its regressors ξ. In pauses, all but the 1 are 0.
 * @param {Timeline} timeline
 */
function* stateRuns(timeline) {
  const { frames, states, spoken, model } = timeline;
  for (let start = 0, end = 0; start < frames; start = end) {
    while (end < frames && states[end] === states[start] && spoken[end] === spoken[start]) end++;
    const regressors = new Float32Array(REGRESSORS);
    regressors[0] = 1;
    if (spoken[start]) timeline.meanAt(start).forEach((mean, m) => (regressors[1 + m] = mean - model.centre[m]));
    yield { start, end, regressors };
  }
}

/**
 * How much louder the speech is than the model, and the normal equations of the error e that remains: at each spectral
 * point, Σ w ξ ξᵀ and Σ w e ξ. The weights w add up to the seconds of speech.
 * @param {Timeline} timeline
 */
function moments(timeline) {
  const realDb = spectraDb(timeline.cepstra.data);
  const runs = [...stateRuns(timeline)].filter(({ start }) => timeline.counted[start]);
  const loudestDb = highest(runs.map(({ start, end }) => highest(realDb.span(start, end).data)));
  const squares = new Matrix(POINTS, REGRESSORS ** 2);
  const products = new Matrix(POINTS, REGRESSORS);
  for (const { start, end, regressors } of runs) {
    const meanDb = spectraDb(timeline.meanAt(start)).data;
    const outer = Float32Array.from(
      squares.row(0),
      (_, i) => regressors[Math.floor(i / REGRESSORS)] * regressors[i % REGRESSORS],
    );
    for (let k = 0; k < POINTS; k++) {
      let weight = 0;
      let weightedError = 0;
      for (let t = start; t < end; t++) {
        const own = loudnessWeight(realDb.data[t * POINTS + k] - loudestDb, LOUDNESS_EXPONENT);
        weight += own;
        weightedError += own * (realDb.data[t * POINTS + k] - meanDb[k]);
      }
      addTo(squares.row(k), outer, 0, weight);
      addTo(products.row(k), regressors, 0, weightedError);
    }
  }

  let weight = 0;
  let weightedError = 0;
  for (let k = 0; k < POINTS; k++) {
    weight += squares.row(k)[0];
    weightedError += products.row(k)[0];
  }
  const levelDb = weightedError / weight;
  for (let k = 0; k < POINTS; k++) addTo(products.row(k), squares.row(k), 0, -levelDb);
  const scale = (FRAME_S * timeline.counted.reduce((count, one) => count + one, 0)) / weight;
  for (const { data } of [squares, products]) data.forEach((value, i) => (data[i] = scale * value));
  return { levelDb, squares, products };
}

/** @type {WeakMap<Model, Matrix>} */
const knownSpectra = new WeakMap();

/**
 * The eigenvoices' matrices with their outputs in dB, as (voices, POINTS · regressors).
 * @param {Model} model
 */
function eigenvoiceSpectra(model) {
  let spectra = knownSpectra.get(model);
  if (spectra) return spectra;
  const eigenvoices = floats(model.tables, "codebooks.eigenvoices");
  spectra = new Matrix(eigenvoices.rows, POINTS * REGRESSORS);
  for (let v = 0; v < eigenvoices.rows; v++) {
    for (let k = 0; k < POINTS; k++) {
      const row = spectra.row(v).subarray(k * REGRESSORS, (k + 1) * REGRESSORS);
      for (let m = 0; m < WIDTH; m++)
        addTo(row, eigenvoices.data, v * eigenvoices.columns + m * REGRESSORS, TO_DB[k * WIDTH + m]);
    }
  }
  knownSpectra.set(model, spectra);
  return spectra;
}

/**
 * The factor Lᵀ, of which only the upper triangle counts, and the target L⁻¹z.
 * @param {Matrix} spectra
 * @param {Matrix} squares
 * @param {Matrix} products
 */
function whitening(spectra, squares, products) {
  const voices = spectra.rows;
  const factor = new Matrix(voices, voices);
  const target = new Float32Array(voices);
  const weighted = new Float32Array(spectra.columns);
  let trace = 0;
  for (let v = 0; v < voices; v++) {
    for (let k = 0; k < POINTS; k++) {
      const own = spectra.row(v).subarray(k * REGRESSORS, (k + 1) * REGRESSORS);
      for (let i = k * REGRESSORS; i < (k + 1) * REGRESSORS; i++)
        weighted[i] = innerProduct(own, squares.data, i * REGRESSORS);
    }
    for (let u = v; u < voices; u++)
      factor.data[v * voices + u] = innerProduct(weighted, spectra.data, u * spectra.columns);
    target[v] = innerProduct(products.data, spectra.data, v * spectra.columns);
    trace += factor.data[v * voices + v];
  }

  // Cholesky's method, row by row, with a ridge for the directions that the speech leaves open.
  const ridge = (1e-4 * trace) / voices + 1e-9;
  for (let v = 0; v < voices; v++) {
    const row = factor.row(v);
    const pivot = Math.sqrt(Math.max(row[v] + ridge, ridge));
    for (let u = v + 1; u < voices; u++) row[u] /= pivot;
    row[v] = pivot;
    target[v] /= pivot;
    for (let u = v + 1; u < voices; u++) {
      addTo(factor.row(u).subarray(u), row, u, -row[u]);
      target[u] -= row[u] * target[v];
    }
  }
  return { factor, target };
}
