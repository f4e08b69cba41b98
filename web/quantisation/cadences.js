/**
 * Finding the rise or fall that a clause ends in, and the pitch points that must carry it.
 *
 * A least-squares fit loses such a move. A question's rise may last only a tenth of a second, and often lies in the
 * final consonant, or in what was aligned as the pause. So the move is measured on the pitch track itself, and its end
 * is given to the last vowel. The constants are the Python package's.
 */

import { placeOfLowest, quantile, runsWhere } from "../analysis/dsp/statistics.js";
import { PAUSE } from "../bitstream/phones.js";
import { IN_CADENCE } from "../bitstream/prosody.js";
import { edgesOf } from "../synthesis/dsp/numbers.js";

/** @import { Timeline } from "./timeline.js" */

/** The last voiced sound of a clause, in which a move is sought; and the frames that smooth the pitch there. */
const [TAIL_FRAMES, MEDIAN_FRAMES] = [40, 5];
/** Semitones from one frame to the next. Beyond it lies creak or an error of the tracker. */
const LARGEST_JUMP = 3;
/** Semitones to the tail's end: from its start, and from its lowest pitch. */
const [LEAST_MOVE, LEAST_RISE] = [2, 3];

/**
 * The pitch that some points must have, by their numbers, for each cadence to keep its rise or fall.
 * @param {Timeline} timeline
 * @param {Float32Array} semitones Each frame's pitch, or NaN where it is unvoiced.
 * @param {{at: number, place: number}[]} points
 * @param {number[]} times Each point's frame.
 */
export function finalMoves({ phones, owners, model }, semitones, points, times) {
  /** Each run of phones between pauses has a number. */
  const runs = edgesOf(phones.map(({ phone }) => Number(phone === PAUSE))).slice(1);
  const isVowel = (/** @type {number} */ at) => model.phonetics.syllabic[phones[at].phone];
  /** @type {(among: number[], frame: number) => number} */
  const nearest = (among, frame) => among[placeOfLowest(among.map((point) => Math.abs(times[point] - frame)))];
  const stretches = smoothStretches(semitones);

  /** @type {Map<number, number>} */
  const anchors = new Map();
  for (const run of new Set(points.filter(({ place }) => place === IN_CADENCE).map(({ at }) => runs[at]))) {
    // A stretch that touches no vowel is most likely creak or noise.
    const inVowel = (/** @type {number} */ t) => runs[owners[t]] === run && isVowel(owners[t]);
    const voiced = stretches.filter((stretch) => stretch.some(inVowel)).flat();
    const tail = voiced.filter((t) => t > voiced[voiced.length - 1] - TAIL_FRAMES);
    const own = [...points.keys()].filter((point) => runs[points[point].at] === run);
    const inVowels = own.filter((point) => isVowel(points[point].at));
    if (inVowels.length < 2 || tail.length < 2 * MEDIAN_FRAMES) continue;

    const windows = tail.slice(MEDIAN_FRAMES - 1).map((_, n) => tail.slice(n, n + MEDIAN_FRAMES));
    const pitch = windows.map((window) =>
      quantile(
        window.map((t) => semitones[t]),
        0.5,
      ),
    );
    const frames = windows.map((window) => window[MEDIAN_FRAMES >> 1]);
    const starts = startsOfMove(pitch);
    if (!starts.length) continue;
    const last = nearest(inVowels.slice(1), frames[frames.length - 1]);
    const earlier = own.filter((point) => point < last);
    for (const start of starts) anchors.set(nearest(earlier, frames[start]), pitch[start]);
    for (const point of own.slice(earlier.length)) anchors.set(point, pitch[pitch.length - 1]);
  }
  return anchors;
}

/**
 * Where in a tail its move starts: at its first frame, and again at its lowest if it rises from there. A tail that ends
 * far below its start is a fall, even if it turns up at the very end. A level tail has no move.
 * @param {number[]} pitch
 */
function startsOfMove(pitch) {
  const end = pitch[pitch.length - 1];
  const lowest = placeOfLowest(pitch);
  if (end - pitch[lowest] >= LEAST_RISE && end - pitch[0] > -LEAST_RISE) return [0, lowest];
  return Math.abs(end - pitch[0]) >= LEAST_MOVE ? [0] : [];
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
