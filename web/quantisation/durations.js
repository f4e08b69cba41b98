/**
 * Quantising durations so that timing never drifts.
 *
 * A trellis search over the drift, which is the running error of the phones' boundaries, picks all durations together.
 * The last phone takes up what is left. A long phone is sent as holds of half a second each, and then the rest.
 */

import { cheapestPath } from "../analysis/dsp/trellis.js";
import { FRAME_S } from "../analysis/features.js";
import { PAUSE } from "../bitstream/phones.js";
import { CLASS_EDGES_MS, HELD_ON, HOLD_MS, USUAL_TEMPO, lengthClass } from "../bitstream/prosody.js";
import { bitsOf } from "../bitstream/writer.js";
import { clip, sum } from "../synthesis/dsp/numbers.js";

/** @import { Phone } from "../bitstream/types.js" */
/** @import { Timeline } from "./timeline.js" */

/** Distortion per squared log ratio of a phone's sent length to its true one, and a pause's share of that. */
const [STRETCH_WEIGHT, PAUSE_SHARE] = [100, 0.2];
/** Distortion per squared second by which a boundary is off. */
const DRIFT_WEIGHT = 5000;
/** The tempo is measured as if there were this many more phones at the usual one. */
const TEMPO_PRIOR = 5;
/** The most drift in frames, which is the widest gap between the lengths that any table offers. */
const REACH = 12;
const HOLD_FRAMES = Math.round(HOLD_MS / 1000 / FRAME_S);
const CLASSES_PER_OCTAVE = 6;

/**
 * The tempo symbol: by how many classes the phones outlast their prediction, on average.
 * @param {Timeline} timeline
 * @param {Phone[]} sent Its phones as the decoder will have them.
 */
export function measureTempo({ phones, model }, sent) {
  const classes = sent.flatMap(({ phone, correction }, n) => {
    if (phone === PAUSE) return [];
    const real = 1 + CLASSES_PER_OCTAVE * Math.log2((1000 * FRAME_S * phones[n].frames) / CLASS_EDGES_MS[0]);
    // The correction was rounded down, by a half on average.
    return real - (lengthClass(model.tables, model.phonetics, sent, n) + correction.classes + 0.5);
  });
  return USUAL_TEMPO + clip(Math.round(sum(classes) / (classes.length + TEMPO_PRIOR)), -USUAL_TEMPO, USUAL_TEMPO);
}

/**
 * The lengths in frames that minimise D + λR.
 * @param {Timeline} timeline
 * @param {number[]} contexts For each phone.
 * @param {number} step
 * @param {number} lambda
 */
export function quantiseDurations({ phones, model }, contexts, step, lambda) {
  const last = phones.length - 1;
  const afterHold = bitsOf(model.tables, "duration", step, HELD_ON);
  /** @type {(n: number, frames: number) => number} */
  const stretch = (n, frames) => {
    const weight = STRETCH_WEIGHT * (phones[n].phone === PAUSE ? PAUSE_SHARE : 1);
    return frames > 0 ? weight * Math.log(frames / phones[n].frames) ** 2 : Infinity;
  };
  const costsByChange = phones.map(({ frames: real }, n) => {
    const bits = bitsOf(model.tables, "duration", step, contexts[n]);
    return Float64Array.from({ length: 4 * REACH + 1 }, (_, change) => {
      const frames = real + change - 2 * REACH;
      if (frames < 1) return Infinity;
      const { holds, rest } = withHolds(frames);
      const own = holds ? bits[0] + (holds > 1 ? (holds - 1) * afterHold[0] : 0) + afterHold[rest] : bits[rest];
      return stretch(n, frames) + lambda * own;
    });
  });

  // The choice at step n is the drift at the start of phone n, plus REACH.
  const drifts = cheapestPath(
    phones.length,
    2 * REACH + 1,
    (n, choice) => {
      const drift = choice - REACH;
      if (n === 0 && drift !== 0) return Infinity;
      return DRIFT_WEIGHT * (drift * FRAME_S) ** 2 + (n === last ? stretch(n, phones[n].frames - drift) : 0);
    },
    (n, from, to) => costsByChange[n - 1][to - from + 2 * REACH],
  );
  return phones.map(({ frames }, n) => frames + (drifts[n + 1] ?? REACH) - drifts[n]);
}

/**
 * The `duration` symbols of these lengths.
 * @param {number[]} lengths
 */
export function durationSymbols(lengths) {
  return lengths.map(withHolds).flatMap(({ holds, rest }) => [...Array(holds).fill(0), rest]);
}

/** @param {number} frames */
function withHolds(frames) {
  const holds = Math.floor((frames - 1) / HOLD_FRAMES);
  return { holds, rest: frames - holds * HOLD_FRAMES };
}
