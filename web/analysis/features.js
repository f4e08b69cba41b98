/** Feature extraction: each frame's mel-cepstrum, log mel filterbank energies, F0 and power. */

import { Matrix, concatenated } from "../synthesis/dsp/matrix.js";
import { MelCepstralAnalyser } from "./dsp/mel-cepstra.js";
import { Periodogram, cosineWindow } from "./dsp/periodogram.js";
import { trackPitch } from "./dsp/pitch-tracker.js";
import { mean } from "./dsp/statistics.js";

/**
 * @typedef {object} Features Those of a stretch of sound, frame after frame.
 * @property {Float32Array} cepstra (frames, WIDTH)
 * @property {Float32Array} bandsDb (frames, BANDS)
 * @property {Float32Array} f0Hz 0 where unvoiced.
 * @property {Float32Array} powersDb Full scale is 0.
 */

// The settings of format 1's tables, which never change.
export const SAMPLE_RATE = 16000;
export const SHIFT = 160;
export const FRAME_S = SHIFT / SAMPLE_RATE;
export const WIDTH = 25;
const ALPHA = 0.42;
const [WINDOW, FFT_LENGTH] = [400, 512];
export const BANDS = 64;

/** The power given to digital silence. */
export const SILENCE_DB = -120;
/** A floor under each frame's spectrum, so that an empty band cannot rule the fit. */
const SPECTRAL_RANGE_DB = 65;
/** Frames this near the loud ones count as speech. */
export const SPEECH_RANGE_DB = 28;
/** The loudest frames, which may be a click and so do not set the level. */
const CLICK_FRAMES = 10;

/**
 * The features of each whole frame.
 * @param {Float32Array} samples At SAMPLE_RATE.
 * @returns {Features}
 */
export function extractFeatures(samples) {
  const count = Math.floor(samples.length / SHIFT);
  const bins = FFT_LENGTH / 2 + 1;
  const blackman = cosineWindow(WINDOW, [0.42, -0.5, 0.08]);
  const norm = Math.hypot(...blackman);
  const periodogram = new Periodogram(
    blackman.map((weight) => weight / norm),
    FFT_LENGTH,
  );
  const analyser = new MelCepstralAnalyser(bins, WIDTH, ALPHA);
  const filters = melFilters(bins);

  const cepstra = new Matrix(count, WIDTH);
  const bandsDb = new Matrix(count, BANDS);
  const powersDb = new Float32Array(count);
  for (let t = 0; t < count; t++) {
    const powers = periodogram.at(samples, (t + 0.5) * SHIFT);
    const floor = mean(powers) * 10 ** (-SPECTRAL_RANGE_DB / 10) + 10 ** (SILENCE_DB / 10);
    for (let k = 0; k < bins; k++) powers[k] += floor;
    cepstra.row(t).set(analyser.analyse(powers));
    powersDb[t] = 10 * Math.log10(mean(powers));
    filters.forEach(({ first, weights }, band) => {
      let power = 0;
      for (let k = 0; k < weights.length; k++) power += weights[k] * powers[first + k];
      bandsDb.data[t * BANDS + band] = 10 * Math.log10(power);
    });
  }
  return { cepstra: cepstra.data, bandsDb: bandsDb.data, f0Hz: trackPitch(samples, SAMPLE_RATE, SHIFT), powersDb };
}

/**
 * The bands are evenly spaced in mels, from above mains hum to below a resampler's cut-off.
 * @param {number} band
 */
export function bandCentreHz(band) {
  const low = Math.log1p(60 / 700);
  const high = Math.log1p((0.475 * SAMPLE_RATE) / 700);
  return 700 * Math.expm1(low + ((high - low) * (band + 1)) / (BANDS + 1));
}

/**
 * A triangle for each band, which sums to 1.
 * @param {number} bins
 */
function melFilters(bins) {
  const binOf = (/** @type {number} */ band) => (bandCentreHz(band) * 2 * (bins - 1)) / SAMPLE_RATE;
  return Array.from({ length: BANDS }, (_, band) => {
    const [start, peak, end] = [band - 1, band, band + 1].map(binOf);
    const first = Math.ceil(start);
    const heights = Float64Array.from({ length: Math.floor(end) + 1 - first }, (_, k) =>
      Math.min((first + k - start) / (peak - start), (end - first - k) / (end - peak)),
    );
    const total = heights.reduce((sum, height) => sum + height);
    return { first, weights: heights.map((height) => height / total) };
  });
}

/**
 * The level of the loud frames, which a click does not set.
 * @param {Float32Array} levelsDb
 */
export function loudDb(levelsDb) {
  return levelsDb.toSorted()[Math.max(levelsDb.length - CLICK_FRAMES, 0)];
}

/**
 * The mean of the frames that are loud enough to be speech.
 * @param {Float32Array} rows One for each level.
 * @param {Float32Array} levelsDb
 */
export function meanOfSpeech(rows, levelsDb) {
  const columns = rows.length / levelsDb.length;
  const lowestDb = loudDb(levelsDb) - SPEECH_RANGE_DB;
  const speech = [...levelsDb.keys()].filter((t) => levelsDb[t] > lowestDb);
  return Float32Array.from({ length: columns }, (_, m) => mean(speech.map((t) => rows[t * columns + m])));
}

/**
 * A view of the frames from `start` up to `end`.
 * @param {Features} features
 * @param {number} start
 * @param {number} end
 * @returns {Features}
 */
export function excerpt({ cepstra, bandsDb, f0Hz, powersDb }, start, end) {
  return {
    cepstra: cepstra.subarray(start * WIDTH, end * WIDTH),
    bandsDb: bandsDb.subarray(start * BANDS, end * BANDS),
    f0Hz: f0Hz.subarray(start, end),
    powersDb: powersDb.subarray(start, end),
  };
}

/**
 * @param {Features[]} parts
 * @returns {Features}
 */
export function joinedFeatures(parts) {
  const joined = (/** @type {keyof Features} */ name) => concatenated(parts.map((part) => part[name]));
  return { cepstra: joined("cepstra"), bandsDb: joined("bandsDb"), f0Hz: joined("f0Hz"), powersDb: joined("powersDb") };
}
