/** Quantising pitch: points that correct the contour which the words predict, in semitones. */

import { mean, placeOfLowest } from "../analysis/dsp/statistics.js";
import { FRAME_S } from "../analysis/features.js";
import { FIRST_PITCH, IN_CADENCE } from "../bitstream/prosody.js";
import { bitsOf } from "../bitstream/writer.js";
import { LOWEST_BASE_HZ, PITCH_ZERO, UNVOICED, predictedContour } from "../synthesis/dequantiser.js";
import { solveBanded } from "../synthesis/dsp/banded.js";
import { clip, polyline, sum } from "../synthesis/dsp/numbers.js";
import { phoneEdges, pointPlaces } from "../synthesis/score.js";
import { cadenceLandmarks } from "./cadences.js";
import { cheapestChain } from "./chain.js";

/** @import { Phrase } from "../bitstream/types.js" */
/** @import { Landmark } from "./cadences.js" */
/** @import { Timeline } from "./timeline.js" */

/**
 * @typedef {object} Target What a pitch point should be.
 * @property {number} place In frames, where the decoder will put it.
 * @property {number} frames Those that it stands for.
 * @property {number[]} voiced The semitones of those that have voice.
 * @property {number} semitones
 * @property {number} weight Of its squared error.
 */

// Distortion per second of speech.
/** Per squared semitone. */
const PITCH_WEIGHT = 80;
/** For whispering what was voiced. */
const LOST_VOICE = 5000;
/** For voicing a point that had no voice, by the share of the points' time that has some. Little means a whisper. */
const addedVoice = polyline([0.3, 0.5], [2000, 200]);
/** With a smaller share, a phrase stays whispered at any λ: each of its points is worth so many bits. */
const WHISPER = { voicedShare: 0.1, bits: 12 };
/** Semitones of deviation. In a flatter contour, an error is more audible. */
const [USUAL_RANGE, FLATTEST_RANGE] = [3, 1.5];
/** A frame further than this from the contour is most likely the pitch tracker's error. */
const WORST_SEMITONES = 4;
/** The ridge of the least-squares fit, which holds a point near its frames' mean. */
const STEADYING_FRAMES = 1.5;
/** The bits that a cadence is worth at any λ, per squared semitone and second; and the error that its whisper equals. */
const [CADENCE_BITS, WHISPER_SEMITONES] = [50, 5];
/** The bits that the point nearest each landmark of a final rise or fall is worth, per squared semitone. */
const MOVE_BITS = 8;

/** @type {(hz: number) => number} */
export const semitonesOf = (hz) => 12 * Math.log2(hz / LOWEST_BASE_HZ);

/**
 * The pitch symbols that minimise D + λR.
 * @param {Timeline} timeline
 * @param {Phrase} phrase As it will be sent, with its step and lengths.
 * @param {{at: number, place: number}[]} points
 * @param {number} baseSemitones
 * @param {number} lambda
 */
export function quantisePitch(timeline, phrase, points, baseSemitones, lambda) {
  const targets = measurePoints(timeline, phrase, points);
  const predicted = predictedContour(phrase.phones, timeline.model);
  const voicedShare =
    sum(targets.map(({ voiced }) => voiced.length)) / Math.max(sum(targets.map(({ frames }) => frames)), 1);
  const track = timeline.melodyHz.map((hz) => (hz ? semitonesOf(hz) : NaN));
  const places = targets.map(({ place }) => place);
  const landmarks = cadenceLandmarks(timeline, track, points, places);
  const marked = new Set(landmarks.map(({ frame }) => placeOfLowest(places.map((place) => Math.abs(place - frame)))));
  const fitted = targets.filter((target, n) => target.voiced.length || marked.has(n));
  if (fitted.length) fitLines(fitted, timeline.f0Hz, landmarks);
  const leastAddedVoice = voicedShare < WHISPER.voicedShare ? lambda * WHISPER.bits : 0;
  const costs = targets.map((target, n) => {
    const voicedS = FRAME_S * Math.max(target.voiced.length, marked.has(n) ? 1 : 0);
    const ofCadence = points[n].place === IN_CADENCE ? CADENCE_BITS * voicedS : 0;
    const leastBits = Math.max(ofCadence, marked.has(n) ? MOVE_BITS : 0);
    const weight = Math.max(target.weight, lambda * leastBits);
    const correction = target.semitones - baseSemitones - predicted(target.place);
    return {
      weight,
      wanted: PITCH_ZERO + clip(correction, -PITCH_ZERO, PITCH_ZERO),
      voicing: voicedS ? 0 : Math.max(addedVoice(voicedShare) * FRAME_S * target.frames, leastAddedVoice),
      whispering: Math.max(LOST_VOICE * voicedS, leastBits ? WHISPER_SEMITONES ** 2 * weight : 0),
    };
  });
  return cheapestChain(
    points.length,
    FIRST_PITCH,
    (n, value) => {
      const { weight, wanted, voicing, whispering } = costs[n];
      return value === UNVOICED ? whispering : weight * (wanted - value) ** 2 + voicing;
    },
    (n, previous) => bitsOf(timeline.model.tables, "pitch", phrase.step, points[n].place, previous),
    lambda,
  );
}

/**
 * @param {Timeline} timeline
 * @param {Phrase} phrase
 * @param {{at: number}[]} points
 * @returns {Target[]}
 */
function measurePoints(timeline, { phones }, points) {
  const counts = phones.map(() => 0);
  for (const { at } of points) counts[at]++;
  const sentEdges = phoneEdges(phones);
  return phones.flatMap(({ frames }, n) => {
    const real = timeline.f0Hz.subarray(timeline.edges[n], timeline.edges[n + 1]);
    const startOf = (/** @type {number} */ j) => Math.ceil((j * real.length) / counts[n]);
    return pointPlaces(sentEdges[n], frames, counts[n]).map((place, j) => {
      const own = [...real.subarray(startOf(j), startOf(j + 1))];
      const voiced = own.filter(Boolean).map(semitonesOf);
      return { place, frames: own.length, voiced, semitones: mean(voiced), weight: 0 };
    });
  });
}

/**
 * The frames' means would flatten every peak. So move the points until the straight lines between them fit all voiced
 * frames and the landmarks by weighted least squares, and give each the weight of the frames around it.
 * @param {Target[]} targets
 * @param {Float32Array} f0Hz
 * @param {Landmark[]} landmarks
 */
function fitLines(targets, f0Hz, landmarks) {
  const places = targets.map(({ place }) => place);
  const indexAt = polyline(places, [...targets.keys()]);
  // A landmark's point may have no voiced frame.
  const measured = targets.filter(({ voiced }) => voiced.length);
  const contour = polyline(
    measured.map(({ place }) => place),
    measured.map(({ semitones }) => semitones),
  );
  const bands = Float64Array.from({ length: 2 * targets.length }, (_, i) => (i % 2 ? 0 : STEADYING_FRAMES));
  const moves = new Float64Array(targets.length);
  const shares = new Float64Array(targets.length);
  /** @type {(frame: number, miss: number, weight: number, isFrame: boolean) => void} */
  const observe = (frame, miss, weight, isFrame) => {
    const before = Math.floor(indexAt(frame));
    const later = indexAt(frame) - before;
    bands[2 * before + 1] += weight * later * (1 - later);
    [1 - later, later].forEach((share, side) => {
      if (!share) return;
      bands[2 * (before + side)] += weight * share ** 2;
      moves[before + side] += weight * share * miss;
      if (isFrame) shares[before + side] += share;
    });
  };
  /** @type {number[]} */
  const pitches = [];
  f0Hz.forEach((hz, t) => {
    if (!hz) return;
    pitches.push(semitonesOf(hz));
    observe(t, clip(semitonesOf(hz) - contour(t), -WORST_SEMITONES, WORST_SEMITONES), 1, true);
  });
  for (const { frame, semitones, weight } of landmarks) observe(frame, semitones - contour(frame), weight, false);
  solveBanded(bands, moves);
  const centre = mean(pitches);
  const range = Math.sqrt(mean(pitches.map((pitch) => (pitch - centre) ** 2)));
  const weight = (PITCH_WEIGHT * USUAL_RANGE) / clip(range, FLATTEST_RANGE, 2 * USUAL_RANGE);
  targets.forEach((target, n) => {
    target.semitones = contour(target.place) + moves[n];
    target.weight = FRAME_S * weight * shares[n];
  });
}
