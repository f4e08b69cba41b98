/** What the segments' transfer vectors should be, and how much each one's error weighs. */

import { highest, mean, quantile } from "../analysis/dsp/statistics.js";
import { FRAME_S, WIDTH } from "../analysis/features.js";
import { framesOf } from "../analysis/spans.js";
import { Matrix, addTo } from "../synthesis/dsp/matrix.js";
import { mlpg } from "../synthesis/dsp/mlpg.js";
import { polyline } from "../synthesis/dsp/numbers.js";
import { phoneEdges } from "../synthesis/score.js";
import { POINTS, loudnessWeight, spectraDb } from "./spectra.js";
import { frameStates } from "./timeline.js";

/** @import { Phone } from "../bitstream/types.js" */
/** @import { Timeline } from "./timeline.js" */

/** @typedef {{errorsDb: Float32Array, weights: Float32Array}} SegmentTarget Each is (TERMS, POINTS). */

/** The cosines in time that a segment's vector has. */
export const TERMS = 3;
/** A word's errors weigh more by this, times its chance of being wrong. */
const DOUBT_WEIGHT = 6;
/** How much a pause counts, by its dB from the level of the speech. A word may hide in a loud one. */
const pauseImportance = polyline([-20, -8], [0, 1]);
const LOUDNESS_EXPONENT = 0.2;

export class SegmentTargets {
  #timeline;
  #realDb;
  #loudestDb;
  /** The factor on each frame's loudness. Without doubts, the weights of the speech add up to its seconds. */
  #importance;

  /**
   * @param {Timeline} timeline
   * @param {Float32Array} powersDb Each frame's.
   */
  constructor(timeline, powersDb) {
    const { spans, spoken, counted } = timeline;
    this.#timeline = timeline;
    this.#realDb = spectraDb(timeline.cepstra.data);
    this.#loudestDb = highest(this.#realDb.data);
    const speechDb = quantile(
      powersDb.filter((_, t) => counted[t]),
      0.7,
    );
    const ofSpeech = this.#realDb.data.filter((_, i) => counted[Math.floor(i / POINTS)]);
    const usual = POINTS * mean(ofSpeech.map((db) => loudnessWeight(db - this.#loudestDb, LOUDNESS_EXPONENT)));
    const doubts = spans.flatMap((span) => Array(framesOf(span)).fill(span.kind === "word" ? 1 - span.confidence : 0));
    this.#importance = powersDb.map((powerDb, t) => {
      const importance = spoken[t] ? 1 + DOUBT_WEIGHT * doubts[t] : pauseImportance(powerDb - speechDb);
      return (importance * FRAME_S) / usual;
    });
  }

  /**
   * The real spectra less those that the decoder would generate, as cosine terms over each segment. So the vectors also
   * correct what MLPG smooths away, and where the decoder puts the states otherwise.
   * @param {Phone[]} phones With their lengths as sent.
   * @param {{at: number, part: number, count: number}[]} segments
   * @param {Matrix} shifts What the speaker and the gains add to each real frame's state mean.
   * @returns {SegmentTarget[]}
   */
  measure(phones, segments, shifts) {
    const edges = phoneEdges(phones);
    const realPlace = polyline(edges, this.#timeline.edges);
    const realFrames = Int32Array.from({ length: shifts.rows }, (_, t) => Math.floor(realPlace(t + 0.5)));
    const madeDb = spectraDb(this.#generated(phones, shifts, realFrames).data);

    return segments.map(({ at, part, count }) => {
      const [start, end] = [part, part + 1].map((i) => edges[at] + Math.ceil((i * phones[at].frames) / count));
      const length = end - start;
      const errorsDb = new Float32Array(TERMS * POINTS);
      const weights = new Float32Array(TERMS * POINTS);
      for (let t = start; t < end; t++) {
        const real = this.#realDb.row(realFrames[t]);
        const made = madeDb.row(t);
        const importance = this.#importance[realFrames[t]];
        for (let k = 0; k < POINTS; k++) {
          weights[k] += importance * loudnessWeight(Math.max(real[k], made[k]) - this.#loudestDb, LOUDNESS_EXPONENT);
        }
        for (let term = 0; term < Math.min(TERMS, length); term++) {
          const share = (Math.cos((Math.PI * term * (t - start + 0.5)) / length) * (term ? 2 : 1)) / length;
          for (let k = 0; k < POINTS; k++) errorsDb[term * POINTS + k] += share * (real[k] - made[k]);
        }
      }
      // A cosine's mean square is a half.
      for (let i = POINTS; i < Math.min(TERMS, length) * POINTS; i++) weights[i] = weights[i % POINTS] / 2;
      return { errorsDb, weights };
    });
  }

  /**
   * The mel-cepstra that the decoder would generate without segments.
   * @param {Phone[]} phones
   * @param {Matrix} shifts
   * @param {Int32Array} realFrames The one that each of the decoder's stands for.
   */
  #generated(phones, shifts, realFrames) {
    const { model } = this.#timeline;
    const means = new Matrix(shifts.rows, model.means.columns);
    const variances = new Matrix(shifts.rows, model.means.columns);
    frameStates(phones, model).forEach((state, t) => {
      means.row(t).set(model.means.row(state));
      addTo(means.row(t).subarray(0, WIDTH), shifts.data, realFrames[t] * WIDTH);
      variances.row(t).set(model.variances.row(state));
    });
    return mlpg(means, variances);
  }
}
