/**
 * Mel-cepstral analysis (Fukada, Tokuda, Kobayashi and Imai, 1992) by Newton's method. For a periodogram I(ω), the
 * coefficients minimise
 *
 *     E = mean over ω of [exp R − R − 1],    R(ω) = log I(ω) − 2 Σ c(m) cos mβ(ω).
 *
 * With r(k) the mean of exp R · cos kβ, its gradient is −2 (r(m) − mean cos mβ) and its Hessian 2 (r(m − k) + r(m + k)).
 */

import { solveBanded } from "../../synthesis/dsp/banded.js";
import { warpedPhase } from "../../synthesis/dsp/mcep.js";

const MOST_STEPS = 50;
/** Newton's method squares the error, so what remains after a step this small is mostly under 0.05 dB. */
const LAST_STEP = 0.02;
const ROUNDING = 1e-7;
const NO_OVERFLOW = 60;

export class MelCepstralAnalyser {
  #width;
  #bins;
  /** cos kβ, as (2·width − 1, bins). */
  #cosines;
  /** Each bin's share of the whole circle, along ω and along β. */
  #shares;
  #warpedShares;
  /** The mean of cos mβ. */
  #flat;
  #lags;
  #ratios;
  #hessian;
  #step;

  /**
   * @param {number} bins
   * @param {number} width The coefficients of a mel-cepstrum.
   * @param {number} alpha
   */
  constructor(bins, width, alpha) {
    const phase = warpedPhase(bins, alpha);
    this.#width = width;
    this.#bins = bins;
    this.#lags = new Float64Array(2 * width - 1);
    this.#ratios = new Float64Array(bins);
    this.#hessian = new Float64Array(width * width);
    this.#step = new Float64Array(width);
    this.#cosines = Float64Array.from({ length: this.#lags.length * bins }, (_, i) =>
      Math.cos(Math.floor(i / bins) * phase[i % bins]),
    );
    this.#shares = Float64Array.from(phase, (_, bin) => (bin % (bins - 1) ? 1 : 0.5) / (bins - 1));
    this.#warpedShares = phase.map((own, bin) => ((phase[bin + 1] ?? own) - (phase[bin - 1] ?? own)) / (2 * Math.PI));
    this.#flat = this.#project(this.#shares, new Float64Array(width));
  }

  /**
   * The mel-cepstrum of a periodogram, all of whose powers are above 0.
   * @param {Float64Array} powers
   */
  analyse(powers) {
    const width = this.#width;
    const step = this.#step.fill(0);
    const cepstrum = this.#firstGuess(powers);
    let lowest = Infinity;
    for (let count = 0; count < MOST_STEPS; count++) {
      const lags = this.#project(this.#residual(powers, cepstrum), this.#lags);
      let criterion = lags[0];
      for (let m = 0; m < width; m++) criterion += 2 * cepstrum[m] * this.#flat[m];
      if (!(criterion <= lowest + ROUNDING)) {
        // A step can overshoot on a spectrum of a few lines. Then half of it is taken back.
        for (let m = 0; m < width; m++) cepstrum[m] -= step[m] /= 2;
        continue;
      }
      lowest = criterion;
      for (let m = 0; m < width; m++) {
        for (let k = 0; m + k < width; k++) this.#hessian[m * width + k] = lags[k] + lags[2 * m + k];
        this.#hessian[m * width] *= 1 + ROUNDING;
        step[m] = lags[m] - this.#flat[m];
      }
      solveBanded(this.#hessian, step);
      for (let m = 0; m < width; m++) cepstrum[m] += step[m];
      if (step.every((change) => Math.abs(change) < LAST_STEP)) break;
    }
    return cepstrum;
  }

  /**
   * The cepstrum of the warped log spectrum, at the gain that is best for that shape. The spectrum is smoothed first,
   * since E cares little for the valleys between harmonics.
   * @param {Float64Array} powers
   */
  #firstGuess(powers) {
    const last = this.#bins - 1;
    for (let bin = 0; bin <= last; bin++) {
      let near = 0;
      for (let k = bin - 2; k <= bin + 2; k++) near += powers[Math.min(Math.abs(k), last)];
      this.#ratios[bin] = this.#warpedShares[bin] * Math.log(near);
    }
    const cepstrum = this.#project(this.#ratios, new Float64Array(this.#width));
    cepstrum[0] /= 2;
    cepstrum[0] += Math.log(this.#residual(powers, cepstrum).reduce((total, ratio) => total + ratio)) / 2;
    return cepstrum;
  }

  /**
   * exp R at each bin, times its share.
   * @param {Float64Array} powers
   * @param {Float64Array} cepstrum
   */
  #residual(powers, cepstrum) {
    const bins = this.#bins;
    const cosines = this.#cosines;
    const ratios = this.#ratios.fill(0);
    for (let m = 0; m < cepstrum.length; m++) {
      const factor = -2 * cepstrum[m];
      for (let bin = 0, at = m * bins; bin < bins; bin++) ratios[bin] += factor * cosines[at + bin];
    }
    for (let bin = 0; bin < bins; bin++) {
      ratios[bin] = this.#shares[bin] * powers[bin] * Math.exp(Math.min(ratios[bin], NO_OVERFLOW));
    }
    return ratios;
  }

  /**
   * Set each of `sums` to  Σ values · cos kβ.
   * @param {Float64Array} values
   * @param {Float64Array} sums
   */
  #project(values, sums) {
    const bins = this.#bins;
    const cosines = this.#cosines;
    for (let k = 0; k < sums.length; k++) {
      let total = 0;
      for (let bin = 0, at = k * bins; bin < bins; bin++) total += values[bin] * cosines[at + bin];
      sums[k] = total;
    }
    return sums;
  }
}
