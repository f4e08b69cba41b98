/**
 * The command model: full-covariance Gaussians for diphone states, on a projection of neighbouring spectra.
 *
 * With the Cholesky factor L of a Gaussian's covariance, and the z that solves L z = o − μ,
 *
 *     log N(o) = −½ |z|² − Σ log L(i, i) + a constant
 */

import { Matrix, addTo } from "../../synthesis/dsp/matrix.js";
import { clip } from "../../synthesis/dsp/numbers.js";
import { floats } from "../../synthesis/model.js";
import { mean, placeOfLowest } from "../dsp/statistics.js";
import { BANDS, SPEECH_RANGE_DB, loudDb } from "../features.js";
import { STEP } from "./acoustic-model.js";

/** @import { Archive } from "../../archive.js" */

/** The mel bands, in pairs. */
const FILTERS = BANDS / 2;
/** The noise spectrum is the mean of the quietest run of this many frames. */
const NOISE_FRAMES = 12;
/** Spectral subtraction's factor and floor, as multiples of the noise. */
const [OVERSUBTRACTION, NOISE_KEPT] = [1.5, 0.15];
/** Below the loud frames. It hides how empty an empty band is. */
const FLOOR_DB = 55;
/** The weight of the mean of all speech. One word's mean says more about the word than about the microphone. */
const PRIOR_FRAMES = 60;

export class CommandModel {
  #centreDb;
  #projection;
  #logWeights;
  #means;
  #roots;
  #sizes;
  #tying;

  /** @param {Archive} archive Of `commands.npz`. */
  constructor(archive) {
    this.#centreDb = floats(archive, "centre").data;
    this.#projection = floats(archive, "projection", 2);
    this.#logWeights = floats(archive, "log_weights").data;
    this.#means = floats(archive, "means");
    this.#roots = floats(archive, "roots");
    this.#sizes = archive.arrays.sizes.data;
    this.#tying = archive.arrays.tying;
  }

  /**
   * The states of a diphone.
   * @param {number} first
   * @param {number} second
   */
  statesBetween(first, second) {
    const { shape, data } = this.#tying;
    const at = 2 * (first * shape[0] + second);
    return [data[at], data[at + 1]];
  }

  /**
   * The states' log likelihoods, less a constant, with a row for every STEP frames.
   * @param {Float32Array} bandsDb Of an utterance with quiet around it.
   */
  logLikelihoods(bandsDb) {
    const observations = this.#projected(normalised(denoised(bandsDb), this.#centreDb));
    const scores = new Matrix(observations.rows, this.#sizes.length);
    scores.data.fill(-Infinity);
    let gaussian = 0;
    this.#sizes.forEach((size, state) => {
      for (const stop = gaussian + size; gaussian < stop; gaussian++) {
        const logDensity = fullGaussian(this.#means.row(gaussian), this.#roots.row(gaussian));
        for (let t = 0; t < scores.rows; t++) {
          const row = scores.row(t);
          row[state] = logAddExp(row[state], this.#logWeights[gaussian] + logDensity(observations.row(t)));
        }
      }
    });
    return scores;
  }

  /** @param {Matrix} spectraDb Its first and last frames are repeated beyond the ends. */
  #projected(spectraDb) {
    const { rows, columns, data } = this.#projection;
    const reach = (rows / FILTERS - 1) / 2;
    const observations = new Matrix(Math.ceil(spectraDb.rows / STEP), columns);
    for (let t = 0; t < observations.rows; t++) {
      const observation = observations.row(t);
      for (let offset = -reach, at = 0; offset <= reach; offset++) {
        for (const db of spectraDb.row(clip(STEP * t + offset, 0, spectraDb.rows - 1))) {
          addTo(observation, data, at, db);
          at += columns;
        }
      }
    }
    return observations;
  }
}

/** @type {(a: number, b: number) => number} log(exp a + exp b), where at most one is −∞. */
export const logAddExp = (a, b) => Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));

/**
 * @param {Float32Array} means
 * @param {Float32Array} root The lower triangle of L, row by row.
 * @returns {(observation: Float32Array) => number}
 */
function fullGaussian(means, root) {
  const logDeterminant = means.reduce((total, _, i) => total + Math.log(root[(i * (i + 3)) / 2]), 0);
  const z = new Float64Array(means.length);
  return (observation) => {
    let squares = 0;
    for (let i = 0, at = 0; i < z.length; i++) {
      let rest = observation[i] - means[i];
      for (let k = 0; k < i; k++) rest -= root[at++] * z[k];
      z[i] = rest / root[at++];
      squares += z[i] * z[i];
    }
    return -squares / 2 - logDeterminant;
  };
}

/**
 * The filters' powers after spectral subtraction, relative to the loud frames.
 * @param {Float32Array} bandsDb
 */
function denoised(bandsDb) {
  const powers = new Matrix(bandsDb.length / BANDS, FILTERS);
  bandsDb.forEach((db, i) => (powers.data[i >> 1] += 10 ** (db / 10) / 2));

  const run = Math.min(NOISE_FRAMES, powers.rows);
  const runs = Array.from({ length: powers.rows - run + 1 }, (_, t) => powers.span(t, t + run));
  const quietest = runs[placeOfLowest(runs.map(({ data }) => mean(data.map(Math.log))))];
  const noise = new Float32Array(FILTERS);
  for (let t = 0; t < run; t++) addTo(noise, quietest.data, t * FILTERS, 1 / run);
  powers.data = powers.data.map((power, i) =>
    Math.max(power - OVERSUBTRACTION * noise[i % FILTERS], NOISE_KEPT * noise[i % FILTERS]),
  );

  const levelsDb = Float32Array.from({ length: powers.rows }, (_, t) => 10 * Math.log10(mean(powers.row(t))));
  const loudPower = 10 ** (loudDb(levelsDb) / 10);
  powers.data = powers.data.map((power) => power / loudPower + 10 ** (-FLOOR_DB / 10));
  return powers;
}

/**
 * The spectra in dB, less the mean of their speech, which is shrunk towards that of all speech.
 * @param {Matrix} powers
 * @param {Float32Array} centreDb
 */
function normalised(powers, centreDb) {
  const spectraDb = powers.data.map((power, i) => 10 * Math.log10(power) - centreDb[i % FILTERS]);
  const speech = [...Array(powers.rows).keys()].filter((t) => mean(powers.row(t)) > 10 ** (-SPEECH_RANGE_DB / 10));
  const meansDb = new Float32Array(FILTERS);
  for (const t of speech) addTo(meansDb, spectraDb, t * FILTERS, 1 / (speech.length + PRIOR_FRAMES));
  return new Matrix(
    powers.rows,
    FILTERS,
    spectraDb.map((db, i) => db - meansDb[i % FILTERS]),
  );
}
