/**
 * The hybrid recogniser's acoustic model: a network that gives the posteriors of HMM states. Its HMMs are diphones with
 * two states: the second half of one phone, and the first half of the next.
 */

import { PAUSE } from "../../bitstream/phones.js";
import { CodecError } from "../../errors.js";
import { Matrix, addTo } from "../../synthesis/dsp/matrix.js";
import { floats } from "../../synthesis/model.js";
import { loadNetwork } from "../../synthesis/nn/network.js";
import { highest, mean } from "../dsp/statistics.js";
import { BANDS, FRAME_S, loudDb, meanOfSpeech } from "../features.js";

/** @import { Archive } from "../../archive.js" */
/** @import { Network } from "../../synthesis/nn/network.js" */

/**
 * @typedef {object} Scores Each has a row for every STEP frames.
 * @property {Matrix} states Scaled log likelihoods, in the nats of the search's costs.
 * @property {Matrix} phones Posteriors.
 */

/** Frames of analysis in one frame of scores. */
export const STEP = 2;
/** Below the loud frames. It hides how empty an empty band is. */
const FLOOR_DB = 62;
/** One unit of the network's input. */
const UNIT_DB = 12;
/** The weight of the sound against the words' costs, and the share of each state's log prior that is divided out. */
export const [ACOUSTIC_WEIGHT, PRIOR_WEIGHT] = [0.3, 0.65];
/** The frames that pass through the network at once, which bounds its memory. */
const BATCH_FRAMES = 512;

export class AcousticModel {
  #network;
  #tying;
  #logPriors;

  /**
   * @param {Network} network
   * @param {Archive} archive
   */
  constructor(network, archive) {
    this.#network = network;
    this.#tying = archive.arrays.tying.data;
    this.#logPriors = floats(archive, "log_priors").data;
    this.phoneCount = archive.arrays.tying.shape[0];
    /** By state. */
    this.phones = new Uint8Array(network.outputs);
    for (let first = 0; first < this.phoneCount; first++) {
      for (let second = 0; second < this.phoneCount; second++) {
        const [leaving, entering] = this.statesBetween(first, second);
        this.phones[leaving] = first;
        this.phones[entering] = second;
      }
    }
  }

  /** @param {Archive} archive Of `recogniser.npz`. */
  static async load(archive) {
    if (!archive.about.layers || !archive.arrays.tying)
      throw new CodecError("bad_model", "The file holds no recogniser.");
    return new AcousticModel(await loadNetwork(archive.about.layers, archive.arrays, undefined, BANDS), archive);
  }

  /**
   * The states of a diphone.
   * @param {number} first
   * @param {number} second
   */
  statesBetween(first, second) {
    const at = 2 * (first * this.phoneCount + second);
    return [this.#tying[at], this.#tying[at + 1]];
  }

  /**
   * The network's output depends on where its steps fall. So it runs at each offset, and the outputs are averaged.
   * @param {Float32Array} bandsDb Of at least one frame.
   * @returns {Scores}
   */
  scores(bandsDb) {
    const inputs = normalisedBands(bandsDb);
    const { upsampling, outputs } = this.#network;
    const states = new Matrix(Math.ceil(inputs.rows / STEP), outputs);
    for (let offset = 0; offset < upsampling; offset++) {
      addTo(states.data, this.#run(inputs, offset * STEP).data, offset * outputs, 1 / upsampling);
    }

    const phones = new Matrix(states.rows, this.phoneCount);
    const weights = new Float64Array(outputs);
    for (let t = 0; t < states.rows; t++) {
      const row = states.row(t);
      const top = highest(row);
      let total = 0;
      for (let s = 0; s < outputs; s++) total += weights[s] = Math.exp(row[s] - top);
      const normaliser = top + Math.log(total);
      for (let s = 0; s < outputs; s++) {
        phones.data[t * phones.columns + this.phones[s]] += weights[s] / total;
        row[s] = ACOUSTIC_WEIGHT * (row[s] - normaliser - PRIOR_WEIGHT * this.#logPriors[s]);
      }
    }
    return { states, phones };
  }

  /**
   * The outputs for inputs that are delayed by repeating their first frame. The last frame fills the last step.
   * @param {Matrix} inputs
   * @param {number} delay
   */
  #run(inputs, delay) {
    const { stride } = this.#network;
    const padded = new Matrix(stride * Math.ceil((inputs.rows + delay) / stride), BANDS);
    for (let t = 0; t < padded.rows; t++) {
      padded.row(t).set(inputs.row(Math.min(Math.max(t - delay, 0), inputs.rows - 1)));
    }
    const pass = this.#network.start();
    const batches = [];
    for (let start = 0; start < padded.rows; start += BATCH_FRAMES) {
      const end = Math.min(start + BATCH_FRAMES, padded.rows);
      batches.push(pass(padded.span(start, end), end === padded.rows));
    }
    return Matrix.stacked(batches);
  }
}

/** @type {(scores: Scores) => number[]} The rows that are more likely speech than a pause. */
export const spokenRows = ({ phones }) => [...Array(phones.rows).keys()].filter((t) => phones.row(t)[PAUSE] < 0.5);

/** @type {(scores: Scores) => number} */
export const spokenSeconds = (scores) => STEP * FRAME_S * spokenRows(scores).length;

/**
 * The network's input: each mel band less its mean over the speech, to take out the level and the microphone.
 * @param {Float32Array} bandsDb
 */
function normalisedBands(bandsDb) {
  const powers = new Matrix(
    bandsDb.length / BANDS,
    BANDS,
    bandsDb.map((db) => Math.exp((db * Math.LN10) / 10)),
  );
  const levelsDb = Float32Array.from({ length: powers.rows }, (_, t) => 10 * Math.log10(mean(powers.row(t))));
  const floorDb = loudDb(levelsDb) - FLOOR_DB;
  const floored = bandsDb.map((db) => Math.max(db, floorDb));
  const meansDb = meanOfSpeech(floored, levelsDb);
  return new Matrix(
    powers.rows,
    BANDS,
    floored.map((db, i) => (db - meansDb[i % BANDS]) / UNIT_DB + 0.5),
  );
}
