/** The audio worklet that passes the microphone's samples to the page, in blocks. */

const QUANTUM_SAMPLES = 128; // that a worklet is given at once
const BLOCK_SAMPLES = 32 * QUANTUM_SAMPLES;
/** Firefox gives no channel at all while its input is silent. */
const SILENCE = new Float32Array(QUANTUM_SAMPLES);

/** @type {new () => { port: MessagePort }} */
const Processor = Object(globalThis).AudioWorkletProcessor;

class Capture extends Processor {
  #block = new Float32Array(BLOCK_SAMPLES);
  #filled = 0;

  /** @param {Float32Array[][]} inputs */
  process([[samples = SILENCE]]) {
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
