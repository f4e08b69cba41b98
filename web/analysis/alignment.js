/**
 * Forced alignment of the tables' HMM states. Their Gaussians time the phones in the end, since they are the ones that
 * will speak. Noise leads them astray, so each state is held close to where the network found its phone.
 */

import { PAUSE } from "../bitstream/phones.js";
import { withDeltas } from "../synthesis/dsp/curves.js";
import { Matrix } from "../synthesis/dsp/matrix.js";
import { DB_PER_NEPER } from "../synthesis/dsp/mcep.js";
import { clip, sum } from "../synthesis/dsp/numbers.js";
import { phoneEdges } from "../synthesis/score.js";
import { TICKS_PER_FRAME } from "../synthesis/timeline.js";
import { WIDTH, meanOfSpeech } from "./features.js";
import { framesOf, phonesOf } from "./spans.js";

/** @import { Model } from "../synthesis/model.js" */
/** @import { Features } from "./features.js" */
/** @import { Span, TimedPhone } from "./spans.js" */

/** Nats for each squared frame by which a state lies outside its phone, and the most such frames. */
const [STRAY_COST, FURTHEST_STRAY] = [4, 8];
const SELF_LOOP_RANGE = /** @type {const} */ ([0.05, 0.98]);
/** In normalised cepstra, no frame lies further below the speech. */
const DEEPEST_DB = 60;
/** A steady background may align to any of a pause's states. So the model shares out one that lasts more frames. */
const LONG_PAUSE = 100;

/**
 * The spans with their states timed, which moves their edges a little. If the frames are too few, they stay as they are.
 * @param {Span[]} spans They are all recorded, and cover the features.
 * @param {Features} features
 * @param {Model} model
 * @returns {Span[]}
 */
export function alignStates(spans, features, model) {
  const phones = spans.flatMap(phonesOf);
  const lengths = stateLengths(phones, observations(features, model), model);
  if (!lengths) return spans;
  const positions = lengths.length / phones.length;
  let end = 0;
  return spans.map((span) => {
    const parts = span.parts.map((part) => {
      const aligned = part.phones.map((phone) => {
        const stateFrames = lengths.splice(0, positions);
        const frames = sum(stateFrames);
        return { ...phone, frames, stateFrames: phone.phone === PAUSE && frames > LONG_PAUSE ? null : stateFrames };
      });
      return { ...part, phones: aligned };
    });
    const start = end;
    end += framesOf({ parts });
    return { ...span, parts, start, end };
  });
}

/**
 * The mel-cepstra with their deltas, once the mean of their speech is moved to the model's.
 * @param {Features} features
 * @param {Model} model
 */
function observations({ cepstra, powersDb }, { centre }) {
  const own = meanOfSpeech(cepstra, powersDb);
  const moved = cepstra.map((value, i) => {
    const m = i % WIDTH;
    return centre[m] + Math.max(value - own[m], m === 0 ? -DEEPEST_DB / DB_PER_NEPER : -Infinity);
  });
  return withDeltas(new Matrix(powersDb.length, WIDTH, moved));
}

/**
 * The frames of each state in turn on the Viterbi path, or null if there is none.
 * @param {TimedPhone[]} phones
 * @param {Matrix} observed
 * @param {Model} model
 */
function stateLengths(phones, observed, model) {
  const edges = phoneEdges(phones);
  /** For each state and each frame of its window: the best score of leaving it there, and when it was entered. */
  const windows = [{ first: -1, leaving: Float64Array.of(0), entries: Int32Array.of(0) }];
  phones.forEach(({ phone }, n) => {
    const first = Math.max(edges[n] - FURTHEST_STRAY, 0);
    const length = Math.min(edges[n + 1] + FURTHEST_STRAY, observed.rows) - first;
    for (const state of model.phonetics.states(phones[n - 1]?.phone ?? PAUSE, phone, phones[n + 1]?.phone ?? PAUSE)) {
      const before = windows[windows.length - 1];
      const own = { first, leaving: new Float64Array(length), entries: new Int32Array(length) };
      const logLikelihood = gaussian(model.means.row(state), model.variances.row(state));
      const selfLoop = clip(1 - TICKS_PER_FRAME / model.lengthTicks[state], ...SELF_LOOP_RANGE);
      let score = -Infinity;
      let entry = first;
      for (let t = first; t < first + length; t++) {
        const entering = before.leaving[t - 1 - before.first] ?? -Infinity;
        score += Math.log(selfLoop);
        if (entering > score) {
          score = entering;
          entry = t;
        }
        const strayed = Math.max(edges[n] - t, t + 1 - edges[n + 1], 0);
        score += logLikelihood(observed.row(t)) - STRAY_COST * strayed ** 2;
        own.leaving[t - first] = score + Math.log1p(-selfLoop);
        own.entries[t - first] = entry;
      }
      windows.push(own);
    }
  });
  if (!Number.isFinite(windows[windows.length - 1].leaving.at(-1))) return null;

  const lengths = [];
  let end = observed.rows;
  for (const { first, entries } of windows.slice(1).reverse()) {
    const start = entries[end - 1 - first];
    lengths.push(end - start);
    end = start;
  }
  return lengths.reverse();
}

/**
 * The log likelihood under a diagonal Gaussian, less a constant.
 * @param {Float32Array} means
 * @param {Float32Array} variances
 * @returns {(frame: Float32Array) => number}
 */
function gaussian(means, variances) {
  const logDeterminant = variances.reduce((total, variance) => total + Math.log(variance), 0);
  return (frame) => {
    let distance = logDeterminant;
    for (let m = 0; m < frame.length; m++) distance += (frame[m] - means[m]) ** 2 / variances[m];
    return -distance / 2;
  };
}
