/**
 * The distortion measure's terms. A spectral error is taken in dB, at points evenly spaced in mels. Each point counts
 * by its loudness, so formants count for more than valleys, and vowels for more than closures.
 */

import { WIDTH } from "../analysis/features.js";
import { Matrix, dot } from "../synthesis/dsp/matrix.js";
import { DB_PER_NEPER } from "../synthesis/dsp/mcep.js";

export const POINTS = 32;

/** (POINTS, WIDTH): takes a mel-cepstrum to its spectrum in dB. */
export const TO_DB = Float32Array.from({ length: POINTS * WIDTH }, (_, i) => {
  const point = Math.floor(i / WIDTH);
  return DB_PER_NEPER * Math.cos(((i % WIDTH) * (point + 0.5) * Math.PI) / POINTS);
});

/**
 * The spectra in dB, as (count, POINTS), of mel-cepstra that lie end to end.
 * @param {Float32Array} cepstra
 */
export function spectraDb(cepstra) {
  const spectra = new Matrix(cepstra.length / WIDTH, POINTS);
  for (let t = 0; t < spectra.rows; t++) {
    const cepstrum = cepstra.subarray(t * WIDTH, (t + 1) * WIDTH);
    for (let k = 0; k < POINTS; k++) spectra.data[t * POINTS + k] = dot(cepstrum, TO_DB, k * WIDTH);
  }
  return spectra;
}

/**
 * The weight of an error at a point of a spectrum.
 * @param {number} levelDb From the loudest point.
 * @param {number} exponent Of the power.
 */
export function loudnessWeight(levelDb, exponent) {
  return Math.exp(((exponent * Math.LN10) / 10) * Math.min(levelDb, 0));
}
