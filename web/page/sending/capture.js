/** The audio worklet that passes the microphone's samples to the page, in blocks. */

const BLOCK_SAMPLES = 4096; // a whole number of the 128 that a worklet is given at once

/** @type {new () => { port: MessagePort }} */
const Processor = Object(globalThis).AudioWorkletProcessor;

class Capture extends Processor {
  #block = new Float32Array(BLOCK_SAMPLES);
  #filled = 0;

  /** @param {Float32Array[][]} inputs */
  process([[samples]]) {
    if (!samples) return true;
    this.#block.set(samples, this.#filled);
    this.#filled += samples.length;
    if (this.#filled === BLOCK_SAMPLES) {
      this.port.postMessage(this.#block);
      this.#filled = 0;
    }
    return true;
  }
}

Object(globalThis).registerProcessor("capture", Capture);
