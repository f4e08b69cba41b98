/**
 * Finding where a word may be hidden or lost, from the frames and the words' times.
 *
 *     a burst        a gust or a click, far louder than the speech around it
 *     a whistle      one tone, above the pitch of any voice
 *     a loud pause   sound that became no word, such as a shout, a laugh or a hum
 *     a dropout      the sound falls from speech to far below its own background
 *     a cut          the recording starts or ends within speech
 *
 * Levels are in dB from that of the vowels near by, and lengths in frames. The limits are the Python package's.
 */

import { Matrix } from "../synthesis/dsp/matrix.js";
import { sum } from "../synthesis/dsp/numbers.js";
import { phoneEdges } from "../synthesis/score.js";
import { HIGHEST_HZ } from "./dsp/pitch-tracker.js";
import { bridged, highest, mean, quantile, running, runsWhere } from "./dsp/statistics.js";
import { BANDS, bandCentreHz } from "./features.js";
import { phonesOf } from "./spans.js";

/** @import { Model } from "../synthesis/model.js" */
/** @import { Features } from "./features.js" */
/** @import { Span } from "./spans.js" */

/**
 * @typedef {object} Disturbances The arrays have a value for each frame.
 * @property {Float32Array} sounds A burst, a whistle or a loud pause: 0, SUSPECTED or CERTAIN.
 * @property {Float32Array} dropouts Likewise.
 * @property {number[]} cuts Likewise, for the start and the end.
 * @property {Float32Array} whistleHz 0 where there is none.
 * @property {Float32Array} levelDb Of the speech near by, from full scale.
 */

/** Each pair of limits below holds the one for a suspected disturbance, and the one for a certain one. */
export const [SUSPECTED, CERTAIN] = [1, 2];

/** On each side, that give the speech's level. */
const NEAR_VOWELS = 5;
/** From full scale. It stands in where there is no speech. */
const USUAL_LEVEL_DB = -25;
/** By which a sound, and the edge of a dropout or a cut, must stand out. */
const ABOVE_BACKGROUND = { soundDb: 12, edgeDb: 8 };
/** In the lowest mel bands, above the speech's spectrum. */
const GUST = { limitsDb: [5, 7], bands: 3, frames: 5 };
/** By which three quarters of the mel bands lie above that spectrum. */
const CLICK_DB = [2, 6];
/** A burst further from any word counts only as a loud pause. */
const NEAR_SPEECH = 10;
/** Of a frame's power, in three adjacent bands. */
const WHISTLE_SHARE = 0.97;
/** Higher bands are so wide that a sharp "s" fits into three. */
const HIGHEST_WHISTLE_HZ = 4500;
const LOUD = { voicedDb: -16, unvoicedDb: -6, frames: 12, flickerFrames: 3 };
/** In a recording without words: the faintest voice or whistle, and the length that a call may fill. */
const ALONE = { faintestDb: -55, frames: 100 };
/** A sound that stays within this range for longer is background, unless it is a whistle. */
const EVEN = { rangeDb: 10, frames: 300 };
/** `belowDb` is from full scale, and the limits are for the speech at its edge. Only `mostFrames` there are marked. */
const DROPOUT = { belowDb: -88, frames: 2, mostFrames: 100, limitsDb: [-42, -28] };
/** By which that must be louder: before or after all the words, and in a recording without a background. */
const [OUTSIDE_DB, GATED_DB] = [12, 22];
/** A recording has a background if this share of its other pauses lies so far above the dropout. */
const BACKGROUND = { share: 0.85, aboveDropoutDb: 8, frames: 15 };
const LONGEST_CLOSURE = 12;
/** Only an end that is this near a word can be a cut. */
const CUT = { limitsDb: [-30, -12], frames: 30 };
/** Synthetic speech opens with a rise of so much, or else with a consonant below this level. */
const [ONSET_DB, CONSONANT_DB] = [4, -6];
/** In which the level at a dropout or a cut is read. */
const EDGE_FRAMES = 3;

/**
 * @param {Span[]} spans They are all recorded.
 * @param {Features} features
 * @param {Model} model
 * @returns {Disturbances}
 */
export function findDisturbances(spans, features, model) {
  const { powersDb, f0Hz } = features;
  const count = powersDb.length;
  const bandsDb = new Matrix(count, BANDS, features.bandsDb);
  const words = spans.filter(({ kind }) => kind === "word");
  const spoken = new Float32Array(count);
  for (const { start, end } of words) spoken.fill(1, start, end);

  const usual = speechLevels(words, powersDb, bandsDb, model);
  const levelDb = Float32Array.from(usual, (own) => own.levelDb);
  const audibleDb = powersDb.filter((db, t) => db >= DROPOUT.belowDb || spoken[t] || !words.length);
  const backgroundDb = quantile(audibleDb, 0.1);
  const relativeDb = powersDb.map((db, t) =>
    db > backgroundDb + ABOVE_BACKGROUND.edgeDb ? db - levelDb[t] : -Infinity,
  );
  const whistleHz = powersDb.map((_, t) => whistleIn(bandsDb.row(t)));
  const isVoiced = (/** @type {number} */ t) => f0Hz[t] > 0 || whistleHz[t] > 0;
  const isLoud = (/** @type {number} */ t) => {
    const standsOut = powersDb[t] > backgroundDb + ABOVE_BACKGROUND.soundDb;
    // Without words, nothing tells how loud the recording is. A whistle may fill all of it, and so may a short call.
    if (!words.length && isVoiced(t))
      return powersDb[t] > ALONE.faintestDb && (standsOut || whistleHz[t] > 0 || count < ALONE.frames);
    return standsOut && relativeDb[t] > (isVoiced(t) ? LOUD.voicedDb : LOUD.unvoicedDb);
  };

  const sounds = new Float32Array(count);
  /** @type {(least: number, passes: (t: number) => boolean) => {start: number, end: number}[]} */
  const lasting = (least, passes) => runsWhere(0, count, passes).filter(({ start, end }) => end - start >= least);
  const nearSpeech = running(spoken, NEAR_SPEECH, highest);
  const excessDb = (/** @type {number} */ t) => bandsDb.row(t).map((db, band) => db - usual[t].spectrumDb[band]);
  const mayBurst = (/** @type {number} */ t) => nearSpeech[t] > 0 && isLoud(t);
  const gustDb = powersDb.map((_, t) =>
    mayBurst(t) && !isVoiced(t) ? mean(excessDb(t).subarray(0, GUST.bands)) : -Infinity,
  );
  const clickDb = powersDb.map((_, t) => (mayBurst(t) ? quantile(excessDb(t), 0.25) : -Infinity));
  for (const grade of [SUSPECTED, CERTAIN]) {
    const gusts = lasting(GUST.frames, (t) => gustDb[t] > GUST.limitsDb[grade - 1]);
    const clicks = lasting(1, (t) => clickDb[t] > CLICK_DB[grade - 1]);
    for (const { start, end } of [...gusts, ...clicks]) sounds.fill(grade, start, end);
  }
  const loud = powersDb.map((_, t) => Number(isLoud(t) && (!spoken[t] || whistleHz[t] > 0)));
  const unbroken = bridged(loud, LOUD.flickerFrames);
  for (const { start, end } of lasting(LOUD.frames, (t) => unbroken[t] > 0)) {
    const isWhistle = quantile(whistleHz.subarray(start, end), 0.5) > 0;
    if (isWhistle || !isEven(powersDb.subarray(start, end))) sounds.fill(CERTAIN, start, end);
  }

  const dropouts = new Float32Array(count);
  for (const { start, end } of lasting(DROPOUT.frames, (t) => powersDb[t] < DROPOUT.belowDb)) {
    const edgesDb = dropoutEdgesDb(start, end, powersDb, relativeDb, spoken);
    const [before, after] = edgesDb.map((db) => gradeOf(db, DROPOUT.limitsDb));
    dropouts.fill(before, start, Math.min(start + DROPOUT.mostFrames, end));
    for (let t = Math.max(end - DROPOUT.mostFrames, start); t < end; t++) dropouts[t] = Math.max(dropouts[t], after);
  }

  // A note of one word is often trimmed tightly on purpose. The outermost frames' windows reach past the ends.
  const cuts = [
    { near: spoken.subarray(0, CUT.frames), edgeDb: relativeDb.subarray(1, 1 + EDGE_FRAMES) },
    { near: spoken.subarray(-CUT.frames), edgeDb: relativeDb.subarray(-2 - EDGE_FRAMES, -2) },
  ].map(({ near, edgeDb }) => (words.length > 1 && near.includes(1) ? gradeOf(highest(edgeDb), CUT.limitsDb) : 0));
  // Synthetic speech starts at once, and has digital silence for its pauses.
  const pausesDb = powersDb.filter((_, t) => !spoken[t]);
  const isSynthetic = powersDb.some((db) => db < DROPOUT.belowDb) && !hasBackground(pausesDb, DROPOUT.belowDb);
  const openingDb = highest(relativeDb.subarray(1, 1 + EDGE_FRAMES));
  const mayBeOnset = relativeDb[0] < openingDb - ONSET_DB || openingDb < CONSONANT_DB;
  if (isSynthetic && mayBeOnset) cuts[0] = Math.min(cuts[0], SUSPECTED);
  return { sounds, dropouts, cuts, whistleHz, levelDb };
}

/** @type {(value: number, limits: number[]) => number} */
const gradeOf = (value, limits) => limits.filter((limit) => value > limit).length;

/**
 * At each frame, the speech's level and its spectrum. Each is a median, over the syllables near by, of the highest
 * value in a syllable. So a few masked ones don't count.
 * @param {Span[]} words
 * @param {Float32Array} powersDb
 * @param {Matrix} bandsDb
 * @param {Model} model
 * @returns {{levelDb: number, spectrumDb: Float32Array}[]}
 */
function speechLevels(words, powersDb, bandsDb, { phonetics }) {
  /** @type {number[][]} The spoken frames from each vowel to the next. */
  const syllables = [];
  for (const word of words) {
    const phones = phonesOf(word);
    const edges = phoneEdges(phones);
    phones.forEach(({ phone }, n) => {
      if (phonetics.syllabic[phone]) syllables.push([]);
      for (let t = edges[n]; t < edges[n + 1]; t++) syllables.at(-1)?.push(word.start + t);
    });
  }
  const levels = Array(powersDb.length).fill({
    levelDb: USUAL_LEVEL_DB,
    spectrumDb: new Float32Array(BANDS).fill(Infinity),
  });
  const peaks = syllables.map((frames) => ({
    levelDb: highest(frames.map((t) => powersDb[t])),
    spectrumDb: bandsDb.row(0).map((_, band) => highest(frames.map((t) => bandsDb.data[t * BANDS + band]))),
  }));
  syllables.forEach((frames, n) => {
    const near = peaks.slice(Math.max(n - NEAR_VOWELS, 0), n + NEAR_VOWELS + 1);
    const medianOf = (/** @type {(peak: (typeof peaks)[number]) => number} */ value) => quantile(near.map(value), 0.5);
    const levelDb = medianOf((peak) => peak.levelDb);
    const spectrumDb = bandsDb.row(0).map((_, band) => medianOf((peak) => peak.spectrumDb[band]));
    levels.fill({ levelDb, spectrumDb }, n ? frames[0] : 0, syllables[n + 1]?.[0]);
  });
  return levels;
}

/**
 * The frequency of a frame that is one tone, higher than the pitch tracker goes; or 0.
 * @param {Float32Array} bandsDb
 */
function whistleIn(bandsDb) {
  const powers = Array.from(bandsDb, (db) => 10 ** (db / 10));
  const first = Math.max(powers.indexOf(highest(powers)) - 1, 0);
  const peak = powers.slice(first, first + 3);
  const hz = sum(peak.map((power, n) => power * bandCentreHz(first + n))) / sum(peak);
  return sum(peak) > WHISTLE_SHARE * sum(powers) && hz > HIGHEST_HZ && hz < HIGHEST_WHISTLE_HZ ? hz : 0;
}

/** @param {Float32Array} powersDb */
function isEven(powersDb) {
  if (powersDb.length <= EVEN.frames) return false;
  const smoothDb = running(powersDb, 2, mean);
  return quantile(smoothDb, 0.99) - quantile(smoothDb, 0.1) < EVEN.rangeDb;
}

/**
 * Whether the pauses' frames lie above a run of digital silence. A gate's or a synthesiser's do not.
 * @param {Float32Array} pausesDb
 * @param {number} silenceDb
 */
function hasBackground(pausesDb, silenceDb) {
  const audible = pausesDb.filter((db) => db > silenceDb + BACKGROUND.aboveDropoutDb).length;
  return pausesDb.length >= BACKGROUND.frames && audible > BACKGROUND.share * pausesDb.length;
}

/**
 * The levels of the speech before and after a dropout.
 *
 * A noise gate or a synthesiser also gives silence, and may open abruptly. So in a recording without a background, a
 * dropout is at most suspected: between words, and if it starts in louder speech than a gate closes on.
 * @param {number} start
 * @param {number} end
 * @param {Float32Array} powersDb
 * @param {Float32Array} relativeDb
 * @param {Float32Array} spoken
 */
function dropoutEdgesDb(start, end, powersDb, relativeDb, spoken) {
  const before = Math.max(start - EDGE_FRAMES, 0);
  const after = end + EDGE_FRAMES;
  const sidesDb = [relativeDb.subarray(before, start), relativeDb.subarray(end, after)].map(highest);
  if (Math.max(...sidesDb) <= DROPOUT.limitsDb[0]) return sidesDb;
  const otherPausesDb = powersDb.filter((_, t) => !spoken[t] && (t < before || t >= after));
  const isInner = spoken.subarray(0, start).includes(1) && spoken.includes(1, end);
  if (hasBackground(otherPausesDb, quantile(powersDb.subarray(start, end), 0)))
    return sidesDb.map((db) => db - (isInner ? 0 : OUTSIDE_DB));
  const mayBeDropout = isInner && end - start > LONGEST_CLOSURE;
  const gatedDb = mayBeDropout ? Math.min(sidesDb[0] - GATED_DB, DROPOUT.limitsDb[1]) : -Infinity;
  return [gatedDb, gatedDb];
}
