/** What the analysis finds in a recording: spans of it, each of which is a word, a pause or a gap. */

import { EDGE, ESCAPE, PAUSE } from "../bitstream/phones.js";
import { GAP_TEXT } from "../bitstream/spellings.js";
import { sum } from "../synthesis/dsp/numbers.js";
import { phoneEdges } from "../synthesis/score.js";

/** @typedef {{phone: number, stress: number, frames: number, stateFrames: number[] | null}} TimedPhone With null, the model shares out the frames. */

/**
 * @typedef {object} Part A word of the lexicon, an escape, or a pause.
 * @property {number} word Its number in the lexicon; ESCAPE; or EDGE for a pause.
 * @property {number} variant
 * @property {TimedPhone[]} phones
 */

/**
 * @typedef {object} Span
 * @property {"word" | "pause" | "gap"} kind A gap is sound that may hide a word, or that is no word.
 * @property {string} text As it is shown.
 * @property {string} spelling To be sent, where the parts do not give the text; or "".
 * @property {Part[]} parts Several for a code such as KD7, which is said as words.
 * @property {number} start The frames of the recording that it stands for. Spans lie end to end.
 * @property {number} end
 * @property {boolean} recorded Whether its phones are those frames. Otherwise it has the model's own sound.
 * @property {{powersDb: Float32Array, f0Hz: Float32Array}} [contour] What a gap keeps of the sound, for each frame.
 * @property {number} confidence The chance that it is right.
 * @property {boolean} doubtful
 * @property {string[]} rivals
 */

/** @type {(span: {parts: Part[]}) => TimedPhone[]} */
export const phonesOf = (span) => span.parts.flatMap((part) => part.phones);

/** @type {(span: {parts: Part[]}) => number} Those that it takes when it is sent. */
export const framesOf = (span) => sum(phonesOf(span).map((phone) => phone.frames));

/** @type {(phone: number, frames: number) => TimedPhone} */
export const timed = (phone, frames) => ({ phone, stress: 0, frames, stateFrames: null });

/**
 * A recorded span that is sure, unless `fields` say otherwise.
 * @param {Span["kind"]} kind
 * @param {Part[]} parts
 * @param {number} start
 * @param {Partial<Span>} [fields]
 * @returns {Span}
 */
export function spanOf(kind, parts, start, fields) {
  const sure = { recorded: true, confidence: 1, doubtful: false, rivals: [] };
  return { kind, text: "", spelling: "", parts, start, end: start + framesOf({ parts }), ...sure, ...fields };
}

/** @type {(start: number, end: number) => Span} */
export const pauseSpan = (start, end) =>
  spanOf("pause", [{ word: EDGE, variant: 0, phones: [timed(PAUSE, end - start)] }], start);

/** @type {(phones: TimedPhone[], start: number) => Span} */
export const gapSpan = (phones, start) =>
  spanOf("gap", [{ word: ESCAPE, variant: 0, phones }], start, { text: GAP_TEXT, confidence: 0, doubtful: true });

/** @type {(spans: Span[], frames: number) => Span[]} */
export const delayed = (spans, frames) =>
  spans.map((span) => ({ ...span, start: span.start + frames, end: span.end + frames }));

/**
 * A recorded span on some of its frames. Each phone keeps one, and they share the rest as before.
 * @param {Span} span
 * @param {number} start
 * @param {number} end
 * @returns {Span}
 */
export function squeezed(span, start, end) {
  if (start === span.start && end === span.end) return span;
  const all = phonesOf(span);
  const share = (end - start - all.length) / (span.end - span.start);
  const edges = phoneEdges(all).map((edge, n) => n + Math.round(share * edge));
  const parts = span.parts.map((part) => {
    const phones = part.phones.map((phone) => {
      const n = all.indexOf(phone);
      return { ...phone, frames: edges[n + 1] - edges[n], stateFrames: null };
    });
    return { ...part, phones };
  });
  return { ...span, parts, start, end };
}

/**
 * The spans with recorded pauses in a row merged into one.
 * @param {Span[]} spans
 */
export function withMergedPauses(spans) {
  /** @type {Span[]} */
  const merged = [];
  const isQuiet = (/** @type {Span | undefined} */ span) => span?.kind === "pause" && span.recorded;
  for (const span of spans) {
    const last = merged[merged.length - 1];
    if (isQuiet(last) && isQuiet(span)) merged[merged.length - 1] = pauseSpan(last.start, span.end);
    else merged.push(span);
  }
  return merged;
}
