/**
 * Finding the rise or fall that a clause ends in, and the landmarks that the pitch points must follow to keep it.
 *
 * A plain least-squares fit loses such a move. A question's rise may last only a tenth of a second, and often lies in a
 * final consonant that the decoder does not voice, or in what was aligned as the pause. So the move is measured on the
 * pitch track itself. Its start, dip and end then enter the fit with the weight of many frames, and its end is placed
 * on the last point that the decoder will voice. The constants are the Python package's.
 */

import { placeOfLowest, quantile, runsWhere } from "../analysis/dsp/statistics.js";
import { PAUSE } from "../bitstream/phones.js";
import { IN_CADENCE } from "../bitstream/prosody.js";
import { clip, edgesOf } from "../synthesis/dsp/numbers.js";

/** @import { Timeline } from "./timeline.js" */

/** @typedef {{frame: number, semitones: number, weight: number}} Landmark A pitch for the contour to pass through. */

/** The last voiced sound of a clause, in which a move is sought; and the frames that smooth the pitch there. */
const [TAIL_FRAMES, MEDIAN_FRAMES] = [40, 5];
/** Semitones from one frame to the next. Beyond it lies creak or an error of the tracker. */
const LARGEST_JUMP = 3;
/** A stretch that starts so far up, so soon after the one before, and lasts no longer, is an octave error. */
const LEAP = { semitones: 5, withinFrames: 5, longestFrames: 11 };
/** Semitones to the tail's end: from its start, and from its lowest pitch. */
const [LEAST_MOVE, LEAST_RISE] = [2, 3];
/** Of a consonant's middle state, from which it can carry the end of a move. */
const SURE_VOICING = 0.7;
/** The landmarks' weights, in frames. A lost rise turns a question into a statement, so it weighs most. */
const WEIGHTS = { move: 10, riseStart: 5, dip: 50, riseEnd: 100 };

/**
 * The landmarks of each cadence that has a rise or fall.
 * @param {Timeline} timeline
 * @param {Float32Array} semitones Each frame's pitch, or NaN where it is unvoiced.
 * @param {{at: number, place: number}[]} points
 * @param {number[]} times Each point's frame, as sent.
 * @returns {Landmark[]}
 */
export function cadenceLandmarks(timeline, semitones, points, times) {
  const { phones, owners, edges, states, model } = timeline;
  /** Each run of phones between pauses has a number. */
  const runs = edgesOf(phones.map(({ phone }) => Number(phone === PAUSE))).slice(1);
  const isVowel = (/** @type {number} */ at) => Boolean(model.phonetics.syllabic[phones[at].phone]);
  const isVoiced = (/** @type {number} */ at) => Boolean(model.phonetics.voiced[phones[at].phone]);
  const middleState = (/** @type {number} */ at) => states[(edges[at] + edges[at + 1]) >> 1];
  const isHeard = (/** @type {number} */ at) => isVowel(at) || model.voicing[middleState(at)] > SURE_VOICING;
  const stretches = smoothStretches(semitones);

  const closedRuns = new Set(points.filter(({ place }) => place === IN_CADENCE).map(({ at }) => runs[at]));
  return [...closedRuns].flatMap((run) => {
    const melody = melodyOf(
      stretches,
      semitones,
      (t) => runs[owners[t]] === run && isVowel(owners[t]),
      (t) => runs[owners[t]] === run && isVoiced(owners[t]),
    );
    const tail = melody.filter((t) => t > melody[melody.length - 1] - TAIL_FRAMES);
    const own = [...points.keys()].filter((point) => runs[points[point].at] === run);
    if (own.filter((point) => isVowel(points[point].at)).length < 2 || tail.length < 2 * MEDIAN_FRAMES) return [];

    const windows = tail.slice(MEDIAN_FRAMES - 1).map((_, n) => tail.slice(n, n + MEDIAN_FRAMES));
    const pitch = windows.map((window) =>
      quantile(
        window.map((t) => semitones[t]),
        0.5,
      ),
    );
    const frames = windows.map((window) => window[MEDIAN_FRAMES >> 1]);
    const mayEnd = own.filter((point) => isHeard(points[point].at)).slice(1);
    const last = mayEnd[placeOfLowest(mayEnd.map((point) => Math.abs(times[point] - frames[frames.length - 1])))];
    // The move starts before the point at which it ends.
    const starts = frames.map((frame) => clip(frame, times[own[0]], times[last - 1]));
    return landmarksOf(pitch, starts, times.slice(last, own[own.length - 1] + 1));
  });
}

/**
 * The landmarks of a tail's move, which ends at the first of `closingFrames`. A rise is held through the others. A tail
 * that ends far below its start is a fall, even if it turns up at the very end. A level tail has no move.
 * @param {number[]} pitch
 * @param {number[]} frames
 * @param {number[]} closingFrames
 * @returns {Landmark[]}
 */
function landmarksOf(pitch, frames, closingFrames) {
  const [start, end] = [pitch[0], pitch[pitch.length - 1]];
  const dip = placeOfLowest(pitch);
  if (end - pitch[dip] >= LEAST_RISE && start - end < LEAST_RISE) {
    return [
      { frame: frames[0], semitones: start, weight: WEIGHTS.riseStart },
      { frame: frames[dip], semitones: pitch[dip], weight: WEIGHTS.dip },
      ...closingFrames.map((frame) => ({ frame, semitones: end, weight: WEIGHTS.riseEnd })),
    ];
  }
  if (Math.abs(end - start) < LEAST_MOVE) return [];
  return [
    { frame: frames[0], semitones: start, weight: WEIGHTS.move },
    { frame: closingFrames[0], semitones: end, weight: WEIGHTS.move },
  ];
}

/**
 * The frames of the stretches that make a clause's melody. One that touches no vowel is most likely noise, unless it
 * carries a fall on into a voiced consonant.
 * @param {number[][]} stretches
 * @param {Float32Array} semitones
 * @param {(t: number) => boolean} inVowel
 * @param {(t: number) => boolean} inVoicedPhone
 */
function melodyOf(stretches, semitones, inVowel, inVoicedPhone) {
  /** @type {number[]} */
  const frames = [];
  for (const stretch of stretches) {
    const before = frames.at(-1) ?? stretch[0];
    const step = semitones[stretch[0]] - semitones[before];
    const isLeap = step > LEAP.semitones && stretch[0] - before <= LEAP.withinFrames;
    const isError = isLeap && stretch.length <= LEAP.longestFrames;
    const fallsOn = step < 0 && stretch.some(inVoicedPhone);
    if ((stretch.some(inVowel) && !isError) || fallsOn) frames.push(...stretch);
  }
  return frames;
}

/**
 * The frames of each stretch of at least MEDIAN_FRAMES that is voiced throughout, and has no jump in pitch.
 * @param {Float32Array} semitones
 */
function smoothStretches(semitones) {
  const joins = runsWhere(1, semitones.length, (t) => Math.abs(semitones[t] - semitones[t - 1]) <= LARGEST_JUMP);
  const stretches = joins.map(({ start, end }) => Array.from({ length: end - start + 1 }, (_, n) => start - 1 + n));
  return stretches.filter((stretch) => stretch.length >= MEDIAN_FRAMES);
}
