/** A draft: an analysed recording, which its sender can check and correct before it is written. */

import { mean } from "./analysis/dsp/statistics.js";
import { FRAME_S } from "./analysis/features.js";
import { CodecError } from "./errors.js";

/** @import { Analysis } from "./analysis/analyser.js" */

/**
 * @typedef {object} Draft It is plain data, which can be posted to a worker or kept in IndexedDB.
 * @property {number} version
 * @property {number} seconds Of the recording.
 * @property {string} text
 * @property {DraftWord[]} words
 * @property {number} confidence The share of its words that is expected to be right.
 * @property {boolean} likelyWrong Whether the sender should look before sending.
 * @property {boolean} silent Whether it has neither words nor gaps.
 * @property {string[]} warnings Sentences for people.
 * @property {Analysis} content For the encoder. It holds the recording's spectra, so it is as private as the recording.
 */

/**
 * @typedef {object} DraftWord
 * @property {string} text A gap is `[?]`, and bare phones are like `[n-ao-r-d]`.
 * @property {number} startS In the recording. A typed word that the recording lacks may have no length there.
 * @property {number} endS
 * @property {number} confidence The chance that it is right.
 * @property {boolean} doubtful
 * @property {boolean} gap
 * @property {string[]} rivals What else it may have been, the likeliest first. One may be several words, or "" for none.
 */

const VERSION = 1;
/** The expected share of right words, under which the sender is warned. */
const LOW_CONFIDENCE = 0.66;
/** The words that one warning lists. */
const MOST_LISTED = 5;

/**
 * @param {Analysis} content
 * @returns {Draft}
 */
export function draftOf(content) {
  const shown = content.spans.filter(({ kind }) => kind !== "pause");
  const words = shown.filter(({ kind }) => kind === "word");
  const confidence = mean(words.map((word) => word.confidence));
  const likelyWrong = shown.length > 0 && confidence < LOW_CONFIDENCE;
  const lacking = words.filter(({ recorded }) => !recorded).map(({ text }) => `"${text}"`);
  const warnings = [];
  if (!shown.length) warnings.push("No speech was heard.");
  if (likelyWrong && words.length) {
    warnings.push(`Only about ${Math.round(100 * confidence)} % of the words are likely to be right.`);
  }
  if (words.length < shown.length) warnings.push("Some sound became no word, and is marked as [?].");
  if (lacking.length) {
    const listed = lacking.slice(0, MOST_LISTED).join(", ") + (lacking.length > MOST_LISTED ? ", …" : "");
    warnings.push(`The recording lacks or hides ${listed}, which will have the model's own sound.`);
  }
  if (content.spans.some(({ kind, recorded }) => kind === "pause" && !recorded)) {
    warnings.push("Some sound that the text lacks is left out.");
  }
  return {
    version: VERSION,
    seconds: content.features.f0Hz.length * FRAME_S,
    text: shown.map(({ text }) => text).join(" "),
    words: shown.map(({ kind, text, start, end, confidence, doubtful, rivals }) => {
      return { text, startS: start * FRAME_S, endS: end * FRAME_S, confidence, doubtful, gap: kind === "gap", rivals };
    }),
    confidence,
    likelyWrong,
    silent: !shown.length,
    warnings,
    content,
  };
}

/** @param {Draft} draft */
export function contentOf(draft) {
  if (!draft?.content) throw new CodecError("bad_option", "This is not a draft.");
  if (draft.version !== VERSION) throw new CodecError("old_draft", "The draft was made by another version.");
  return draft.content;
}
