/** One recording: from the microphone to storage and to the encoder, with the level, the time and the size on screen. */

import { sizeFor } from "../../bitstream/sizes.js";
import { byId, setText } from "../dom.js";
import { MOST_RECORDING_S } from "../limits.js";
import { announce } from "../notices.js";
import { clock, counted } from "../wording.js";
import { saveStretch } from "./draft-store.js";
import { callEncoder } from "./encoder-client.js";
import { openMicrophone } from "./microphone.js";

/** @import { Destination } from "../destinations.js" */

/** @typedef {"stopped" | "cancelled" | "full" | "interrupted"} Ending */

const STRETCH_S = 1; // that is stored at once, and so the most that a crash loses
const TAIL_MS = 200; // recorded after Stop, since people let go within their last word
const WARNING_S = 10; // before the end
const METER_RANGE_DB = 60;
const METER_FALL = 0.08; // of its range, for each block

export class Recording {
  seconds = 0;
  /** @type {Float32Array[]} Those not yet stored. */
  #blocks = [];
  #sampleRate = 0;
  /** @type {Promise<boolean>[]} */
  #saves = [];
  #level = 0;
  /** @type {(ending: Ending) => void} */
  #end = () => {};
  #destination;

  /** @param {Destination} destination For which the size is shown. */
  constructor(destination) {
    this.#destination = destination;
  }

  /**
   * Record until it is stopped. By then all of it is stored, and handed to the encoder.
   * @returns {Promise<Ending>}
   */
  async run() {
    /** @type {Promise<Ending>} */
    const ended = new Promise((resolve) => (this.#end = resolve));
    this.#show();
    const close = await openMicrophone(
      (samples, sampleRate) => this.#add(samples, sampleRate),
      () => this.#end("interrupted"),
    );
    const awake = navigator.wakeLock?.request("screen").catch(() => null);

    const ending = await ended;
    close();
    awake?.then((lock) => lock?.release());
    this.#save();
    await Promise.all(this.#saves);
    return ending;
  }

  stop() {
    setTimeout(() => this.#end("stopped"), this.seconds ? TAIL_MS : 0);
  }

  cancel() {
    this.#end("cancelled");
  }

  /**
   * @param {Float32Array} samples
   * @param {number} sampleRate
   */
  #add(samples, sampleRate) {
    if (!this.seconds) this.#begin(sampleRate);
    const before = this.seconds;
    this.seconds += samples.length / sampleRate;
    callEncoder("add", samples).catch(() => {});
    this.#blocks.push(samples);
    if (this.#blocks.length * samples.length >= STRETCH_S * sampleRate) this.#save();

    const peak = samples.reduce((highest, sample) => Math.max(highest, Math.abs(sample)), 0);
    this.#level = Math.max(0, this.#level - METER_FALL, 1 + (20 * Math.log10(peak)) / METER_RANGE_DB);
    this.#show();
    const warnAtS = MOST_RECORDING_S - WARNING_S;
    if (before < warnAtS && this.seconds >= warnAtS) {
      navigator.vibrate?.([60, 60, 60]);
      announce(`${WARNING_S} seconds left.`);
    }
    if (this.seconds >= MOST_RECORDING_S) this.#end("full");
  }

  /**
   * The models load, and the words are found, while the user speaks. Should that fail, the stored recording is analysed
   * again afterwards, so failures are ignored here.
   * @param {number} sampleRate
   */
  #begin(sampleRate) {
    this.#sampleRate = sampleRate;
    callEncoder("start", sampleRate).catch(() => {});
    navigator.vibrate?.(30);
  }

  #save() {
    if (this.#blocks.length) this.#saves.push(saveStretch(this.#saves.length, this.#blocks, this.#sampleRate));
    this.#blocks = [];
  }

  #show() {
    const { armor, most, label, unit } = this.#destination;
    const { bytes, messages } = sizeFor(this.seconds, { armor, packetBytes: most });
    const count = most ? ` · ${label}: ${counted(messages, unit, `${unit}s`)}` : "";
    setText(byId("recording-state"), this.seconds ? "Speak now" : "Starting the microphone…");
    setText(byId("recording-time"), clock(Math.floor(this.seconds)));
    setText(byId("recording-size"), this.seconds ? `About ${counted(bytes, "byte", "bytes")}${count}` : "");
    byId("recording-time").classList.toggle("warning", this.seconds >= MOST_RECORDING_S - WARNING_S);
    byId("level").style.setProperty("--level", this.#level.toFixed(2));
    byId("level").setAttribute("aria-valuenow", Math.min(1, this.#level).toFixed(1));
  }
}
