/**
 * Cutting a recording into chunks at its pauses, as it arrives. Each chunk is recognised while the next is spoken, so
 * little is left to do at the end. The cuts depend on the samples alone, and not on how they were handed over.
 */

import { concatenated } from "../synthesis/dsp/matrix.js";
import { mean, placeOfLowest, quantile } from "./dsp/statistics.js";
import { SHIFT, loudDb } from "./features.js";

// In frames.
/** The shortest chunk but the last, since Moonshine needs context; and the most that is held before a cut is forced. */
const [SHORTEST, LONGEST] = [400, 1400];
/** The quiet that counts as a pause. */
const PAUSE_FRAMES = 24;
/** The speech that must have followed a pause, since Moonshine often mishears a few last words that are left alone. */
const SPEECH_AFTER = 160;
/** How often a cut is looked for. */
const SPACING = 20;
/** Quiet lies this far below the loud frames, or within this share of the way from the background up to them. */
const [QUIET_DB, QUIET_SHARE] = [28, 0.25];
/** Rumble is no speech. */
const PRE_EMPHASIS = 0.9;

export class Chunker {
  /** @type {Float32Array[]} The whole frames since the last cut. */
  #frames = [];
  /** @type {number[]} */
  #levelsDb = [];
  #rest = new Float32Array();

  /**
   * The chunks that these samples complete.
   * @param {Float32Array} samples
   */
  push(samples) {
    const chunks = [];
    const held = concatenated([this.#rest, samples]);
    let start = 0;
    for (; start + SHIFT <= held.length; start += SHIFT) {
      const frame = held.subarray(start, start + SHIFT);
      let power = 1e-12;
      for (let n = 1; n < SHIFT; n++) power += (frame[n] - PRE_EMPHASIS * frame[n - 1]) ** 2 / SHIFT;
      this.#frames.push(frame);
      this.#levelsDb.push(10 * Math.log10(power));
      const cut = this.#frames.length % SPACING === 0 ? findCut(Float32Array.from(this.#levelsDb)) : 0;
      if (!cut) continue;
      chunks.push(concatenated(this.#frames.splice(0, cut)));
      this.#levelsDb.splice(0, cut);
    }
    this.#rest = held.slice(start);
    return chunks;
  }

  /** The last chunk, filled up to a whole frame. */
  finish() {
    return concatenated([...this.#frames, this.#rest, new Float32Array((SHIFT - this.#rest.length) % SHIFT)]);
  }
}

/**
 * The middle of the quietest stretch that is a pause with enough on both sides, or 0 to wait for more.
 * @param {Float32Array} levelsDb
 */
function findCut(levelsDb) {
  if (levelsDb.length < SHORTEST + SPEECH_AFTER) return 0;
  const topDb = loudDb(levelsDb);
  const backgroundDb = quantile(levelsDb, 0.05);
  const quietDb = Math.max(topDb - QUIET_DB, backgroundDb + QUIET_SHARE * (topDb - backgroundDb));
  const isForced = levelsDb.length >= LONGEST;
  const speech = [...levelsDb.keys()].filter((t) => isForced || levelsDb[t] > quietDb);
  const last = (speech.at(-SPEECH_AFTER) ?? 0) - PAUSE_FRAMES / 2;
  const stretches = [];
  for (let middle = SHORTEST; middle <= last; middle++) {
    const around = levelsDb.subarray(middle - PAUSE_FRAMES / 2, middle + PAUSE_FRAMES / 2);
    if (isForced || around.every((db) => db < quietDb)) stretches.push({ middle, levelDb: mean(around) });
  }
  return stretches[placeOfLowest(stretches.map(({ levelDb }) => levelDb))]?.middle ?? 0;
}
