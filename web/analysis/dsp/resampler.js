/** Changing the sample rate of a signal that comes in pieces, by a polyphase windowed sinc. */

import { Matrix, concatenated, dot } from "../../synthesis/dsp/matrix.js";

/** The filter's zero crossings on each side, its phases, and its cut-off as a share of the lower Nyquist frequency. */
const [LOBES, PHASES, PASSBAND] = [48, 512, 0.96];

export class Resampler {
  #ratio;
  #reach;
  #filters;
  /** The input that is still needed, which starts at the sample `#first`. */
  #held;
  #first;
  #given = 0;

  /**
   * @param {number} fromRate
   * @param {number} toRate
   */
  constructor(fromRate, toRate) {
    this.#ratio = fromRate / toRate;
    this.#reach = Math.ceil(LOBES * Math.max(this.#ratio, 1));
    this.#filters = this.#ratio === 1 ? null : sincFilters(this.#reach, PASSBAND * Math.min(1 / this.#ratio, 1));
    this.#held = new Float32Array(this.#reach);
    this.#first = -this.#reach;
  }

  /**
   * The output that these samples make known. It lags by a few milliseconds, until the last piece.
   * @param {Float32Array} samples
   * @returns {Float32Array}
   */
  push(samples, isLast = false) {
    if (!this.#filters) return samples.slice();
    const reach = this.#reach;
    const taken = this.#first + this.#held.length + samples.length;
    const input = concatenated([this.#held, samples, new Float32Array(isLast ? reach + 1 : 0)]);
    const ready = isLast ? Math.round(taken / this.#ratio) : Math.floor((taken - reach) / this.#ratio);
    const output = new Float32Array(Math.max(ready - this.#given, 0));
    for (let n = 0; n < output.length; n++) {
      const time = (this.#given + n) * this.#ratio;
      const filter = this.#filters.row(Math.round((time % 1) * PHASES));
      output[n] = dot(filter, input, Math.floor(time) - reach + 1 - this.#first);
    }
    this.#given += output.length;
    const needed = Math.floor(this.#given * this.#ratio) - reach;
    this.#held = input.slice(needed - this.#first);
    this.#first = needed;
    return output;
  }
}

/**
 * A low-pass filter of 2·reach taps for each fractional delay from 0 to 1, under a window of cos⁴.
 * @param {number} reach
 * @param {number} cutOff As a share of the input's Nyquist frequency.
 */
function sincFilters(reach, cutOff) {
  const filters = new Matrix(PHASES + 1, 2 * reach);
  for (let phase = 0; phase <= PHASES; phase++) {
    const taps = filters.row(phase);
    for (let k = 0; k < taps.length; k++) {
      const distance = phase / PHASES + reach - 1 - k;
      const sinc = distance ? Math.sin(Math.PI * cutOff * distance) / (Math.PI * distance) : cutOff;
      taps[k] = sinc * Math.cos((Math.PI * distance) / (2 * reach)) ** 4;
    }
  }
  return filters;
}
