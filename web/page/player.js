/** Plays a note's sound while it is still being made, and says how far it has come. */

import { prepareForPlaying } from "./audio-session.js";

/** Of every note's sound, in Hz. */
export const SAMPLE_RATE = 16000;

const LEAD_S = 0.05; // between asking for sound and its start, so that the first block is not cut
const SCHEDULED_S = 10; // of sound that is handed to the browser in advance
const MADE_AHEAD_S = 20; // of sound that is made in advance
const NEAR_S = 2; // a place this little beyond what is made is reached sooner by going on than by starting again
const CLOSING_MS = 1000; // for the last samples to reach the ear

/** @typedef {Float32Array<ArrayBuffer>} Samples */
/** @typedef {(fromS: number) => AsyncGenerator<Samples, void>} Speak Makes a note's sound from a whole second on. */

/** A note's sound from some place on, as far as it has been made. All places count samples. */
class Passage {
  /** @type {{ start: number, samples: Samples }[]} */
  blocks = [];
  isWhole = false;
  #isMaking = false;
  #isAbandoned = false;
  #sound;

  /**
   * @param {Speak} speak
   * @param {number} fromS
   */
  constructor(speak, fromS) {
    this.#sound = speak(fromS);
    this.start = fromS * SAMPLE_RATE;
    this.end = this.start;
  }

  /**
   * Make one more block, unless one is under way.
   * @returns {Promise<boolean>} Whether the passage has changed.
   */
  async grow() {
    if (this.#isMaking || this.isWhole) return false;
    this.#isMaking = true;
    const { value: samples } = await this.#sound.next();
    this.#isMaking = false;
    if (samples) this.blocks.push({ start: this.end, samples });
    this.end += samples?.length ?? 0;
    this.isWhole = !samples;
    return !this.#isAbandoned;
  }

  /** @param {number} place */
  reaches(place) {
    return this.start <= place && (this.isWhole || place <= this.end + NEAR_S * SAMPLE_RATE);
  }

  abandon() {
    this.#isAbandoned = true;
    this.#sound.return().catch(() => {});
  }
}

/** @type {Player | undefined} Only one plays at a time. */
let playing;

export function pauseAll() {
  playing?.pause();
}

export function isAnythingPlaying() {
  return Boolean(playing?.isPlaying);
}

export class Player {
  /** @type {Passage | undefined} */
  #passage;
  /** @type {AudioContext | undefined} There is one only while it plays. */
  #context;
  /** @type {Set<AudioBufferSourceNode>} */
  #sources = new Set();
  /** The sample at which the present run of sound began, the context's time then, and where the run ends so far. */
  #from = 0;
  #fromS = 0;
  #until = 0;
  #frame = 0;
  #isClosed = false;
  #speak;
  #listener;

  /**
   * Start making the sound, so that it plays at once when asked.
   * @param {Speak} speak
   * @param {object} listener
   * @param {(player: Player) => void} listener.onChange Called when it starts, stops or moves, and each frame between.
   * @param {(failure: Error) => void} listener.onFailure Called if sound cannot be made. The next play tries again.
   */
  constructor(speak, listener) {
    this.#speak = speak;
    this.#listener = listener;
    this.#makeMore();
  }

  get isPlaying() {
    return Boolean(this.#context);
  }

  /** Whether it should be playing, but the sound is not made yet or the loudspeaker is not ready. */
  get isWaiting() {
    return this.isPlaying && (!this.#sources.size || this.#context?.state !== "running");
  }

  get positionS() {
    return this.#position / SAMPLE_RATE;
  }

  get #position() {
    if (!this.#context || !this.#sources.size) return this.#until;
    // The output latency is left in, since reading it can freeze Firefox on PulseAudio.
    const heardS = this.#context.currentTime - this.#fromS;
    return Math.min(this.#until, this.#from + Math.round(Math.max(0, heardS) * SAMPLE_RATE));
  }

  toggle() {
    if (this.isPlaying) this.pause();
    else this.play();
  }

  /** Call this from a tap or a key, since browsers may allow no sound without one. */
  play() {
    pauseAll();
    playing = this;
    prepareForPlaying();
    // iOS interrupts a context when another app comes in front, and may never resume it. So none is used twice.
    // At the note's own rate, blocks join to the sample, and the browser resamples them as one.
    const context = new AudioContext({ sampleRate: SAMPLE_RATE });
    context.onstatechange = () => {
      if (context.state !== "running" && context === this.#context) this.pause();
    };
    context.resume().catch(() => {});
    this.#context = context;
    if (this.#passage?.isWhole && this.#until >= this.#passage.end) this.#until = 0;
    this.#advance();
  }

  pause() {
    if (!this.isPlaying) return;
    const { positionS } = this;
    this.#release();
    this.seek(positionS);
  }

  /** @param {number} seconds */
  seek(seconds) {
    for (const source of this.#sources) {
      source.onended = null;
      source.stop();
    }
    this.#sources.clear();
    this.#until = Math.max(0, Math.round(seconds * SAMPLE_RATE));
    this.#advance();
  }

  close() {
    this.pause();
    this.#isClosed = true;
    this.#passage?.abandon();
  }

  /** Close the context, which drains the battery while it runs. */
  #release() {
    const context = this.#context;
    this.#context = undefined;
    setTimeout(() => context?.close().catch(() => {}), CLOSING_MS);
  }

  #advance() {
    if (this.#isClosed) return;
    this.#makeMore();
    this.#schedule();
    this.#report();
  }

  /** Have the next block made if it will soon be due, starting afresh where the place is far from what is made. */
  async #makeMore() {
    if (!this.#passage?.reaches(this.#until)) {
      this.#passage?.abandon();
      this.#passage = new Passage(this.#speak, Math.floor(this.#until / SAMPLE_RATE));
    }
    const passage = this.#passage;
    if (passage.end - this.#position > MADE_AHEAD_S * SAMPLE_RATE) return;
    try {
      if (await passage.grow()) this.#advance();
    } catch (failure) {
      if (passage !== this.#passage || this.#isClosed) return;
      this.pause();
      this.#passage = undefined;
      this.#listener.onFailure(/** @type {Error} */ (failure));
    }
  }

  /** Hand the browser the blocks that are due, and stop at the note's end. */
  #schedule() {
    if (!this.#context || !this.#passage) return;
    for (const { start, samples } of this.#passage.blocks) {
      if (start + samples.length <= this.#until) continue;
      if (this.#sources.size > 1 && this.#until - this.#position > SCHEDULED_S * SAMPLE_RATE) break;
      this.#enqueue(this.#context, samples.subarray(this.#until - start));
    }
    if (this.#passage.isWhole && !this.#sources.size) {
      this.#release();
      this.#until = 0;
    }
  }

  /**
   * @param {AudioContext} context
   * @param {Samples} samples Those from `#until` on.
   */
  #enqueue(context, samples) {
    let startS = this.#fromS + (this.#until - this.#from) / SAMPLE_RATE;
    if (!this.#sources.size || startS < context.currentTime) {
      startS = Math.ceil((context.currentTime + LEAD_S) * SAMPLE_RATE) / SAMPLE_RATE;
      this.#from = this.#until;
      this.#fromS = startS;
    }
    const buffer = new AudioBuffer({ length: samples.length, sampleRate: SAMPLE_RATE });
    buffer.copyToChannel(samples, 0);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.onended = () => {
      this.#sources.delete(source);
      this.#advance();
    };
    source.connect(context.destination);
    source.start(startS);
    this.#sources.add(source);
    this.#until += samples.length;
  }

  #report() {
    cancelAnimationFrame(this.#frame);
    if (this.#isClosed) return;
    this.#listener.onChange(this);
    if (this.isPlaying) this.#frame = requestAnimationFrame(() => this.#report());
  }
}
