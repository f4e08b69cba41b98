/** One recording, which is analysed chunk by chunk while it is made. */

import { CodecError } from "../errors.js";
import { Chunker } from "./chunks.js";
import { Resampler } from "./dsp/resampler.js";
import { SAMPLE_RATE } from "./features.js";

/** The search that follows a text needs memory by the square of this. */
export const LONGEST_S = 120;
const [LOWEST_RATE, HIGHEST_RATE] = [8000, 192000];

/** @template Chunk, Result */
export class Take {
  #sampleRate;
  #resampler;
  #chunker = new Chunker();
  #analyse;
  #conclude;
  #samples = 0;
  /** @type {"open" | "finished" | "cancelled"} */
  #state = "open";
  /** @type {Promise<Chunk[]>} */
  #analysed = Promise.resolve([]);

  /**
   * @param {number} sampleRate
   * @param {(samples: Float32Array, isWhole: boolean) => Promise<Chunk>} analyse Takes one chunk, at SAMPLE_RATE.
   * @param {(chunks: Chunk[]) => Result | Promise<Result>} conclude
   */
  constructor(sampleRate, analyse, conclude) {
    if (!(typeof sampleRate === "number" && sampleRate >= LOWEST_RATE && sampleRate <= HIGHEST_RATE)) {
      throw new CodecError("bad_audio", `The sample rate must be from ${LOWEST_RATE} to ${HIGHEST_RATE} Hz.`);
    }
    this.#sampleRate = sampleRate;
    this.#resampler = new Resampler(sampleRate, SAMPLE_RATE);
    this.#analyse = analyse;
    this.#conclude = conclude;
  }

  /** How much has been added. */
  get seconds() {
    return this.#samples / this.#sampleRate;
  }

  /**
   * Add the next samples. They are copied, and analysed later on this thread. Those that are refused are not added.
   * @param {Float32Array} samples Mono, with full scale at 1.
   */
  add(samples) {
    this.#checkOpen();
    if (!(samples instanceof Float32Array && samples.every(Number.isFinite))) {
      throw new CodecError("bad_audio", "The samples must be a Float32Array of finite numbers.");
    }
    if (this.#samples + samples.length > LONGEST_S * this.#sampleRate) {
      throw new CodecError("too_long", `A note may last at most ${LONGEST_S} s.`);
    }
    this.#samples += samples.length;
    for (const chunk of this.#chunker.push(this.#resampler.push(samples))) this.#enqueue(chunk);
  }

  /**
   * End the recording, and analyse what is left of it.
   * @returns {Promise<Result>}
   */
  async finish() {
    this.#checkOpen();
    this.#state = "finished";
    const chunks = this.#chunker.push(this.#resampler.push(new Float32Array(), true));
    const last = this.#chunker.finish();
    if (!last.length) throw new CodecError("bad_audio", "The recording is empty.");
    for (const chunk of chunks) this.#enqueue(chunk);
    this.#enqueue(last, true);
    return this.#conclude(await this.#analysed);
  }

  /** Start no more work. A `finish` that still waits for some fails as `cancelled`. */
  cancel() {
    this.#state = "cancelled";
  }

  #checkOpen() {
    if (this.#state !== "open") throw new CodecError("bad_option", `The take is ${this.#state}. Start another.`);
  }

  /** @param {Float32Array} samples */
  #enqueue(samples, isLast = false) {
    this.#analysed = this.#analysed.then(async (before) => {
      // Let the messages that wait for this thread in first, since one may cancel.
      await new Promise((resolve) => setTimeout(resolve));
      if (this.#state === "cancelled") throw new CodecError("cancelled", "The take was cancelled.");
      return [...before, await this.#analyse(samples, isLast && !before.length)];
    });
    // A failure is reported by `finish`.
    this.#analysed.catch(() => {});
  }
}
