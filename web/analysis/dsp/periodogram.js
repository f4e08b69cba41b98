/** The power spectra of a signal's frames. */

import { Fft } from "../../synthesis/dsp/fft.js";

export class Periodogram {
  #window;
  #fft;
  #real;
  #imaginary;

  /**
   * @param {Float64Array} window
   * @param {number} fftLength
   */
  constructor(window, fftLength) {
    this.#window = window;
    this.#fft = new Fft(fftLength);
    this.#real = new Float64Array(fftLength);
    this.#imaginary = new Float64Array(fftLength);
  }

  /**
   * The powers from 0 to half the sample rate, of the frame around a sample and without its DC offset. Zeros lie beyond
   * the signal's ends. The next call overwrites them.
   * @param {Float32Array} signal
   * @param {number} centre
   */
  at(signal, centre) {
    const window = this.#window;
    const real = this.#real.fill(0);
    const imaginary = this.#imaginary.fill(0);
    const first = centre - window.length / 2;
    const end = Math.min(window.length, signal.length - first);
    for (let n = Math.max(-first, 0); n < end; n++) real[n] = signal[first + n];

    let weighted = 0;
    let weight = 0;
    for (let n = 0; n < window.length; n++) {
      weighted += window[n] * real[n];
      weight += window[n];
    }
    for (let n = 0; n < window.length; n++) real[n] = window[n] * (real[n] - weighted / weight);

    this.#fft.transform(real, imaginary);
    const powers = real.subarray(0, real.length / 2 + 1);
    for (let k = 0; k < powers.length; k++) powers[k] = real[k] ** 2 + imaginary[k] ** 2;
    return powers;
  }
}

/**
 * A symmetric window  Σ a(k) cos(2πkn / (length − 1)).
 * @param {number} length
 * @param {number[]} terms
 */
export function cosineWindow(length, terms) {
  return Float64Array.from({ length }, (_, n) =>
    terms.reduce((total, term, k) => total + term * Math.cos((2 * Math.PI * k * n) / (length - 1)), 0),
  );
}
