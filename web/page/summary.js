/** In the worker: what the page shows of a note. */

import { MOST_NOTE_S } from "./limits.js";

/** @import { Decoder, Note } from "../decoder.js" */
/** @import { Entry, OpenNote, TimedWord } from "./types.js" */

/**
 * What is stored of a note to list it.
 * @param {Decoder} decoder
 * @param {{ bytes: Uint8Array }[]} parts
 * @returns {Promise<Pick<Entry, "words" | "seconds" | "complete">>}
 */
export async function summaryOf(decoder, parts) {
  const streams = parts.map(({ bytes }) => bytes);
  const note = await decoder.read(streams, { maxSeconds: MOST_NOTE_S });
  const words = wordsOf(note).map(({ text, doubtful, lost }) => ({ text, doubtful, lost }));
  return { words, seconds: note.seconds, complete: note.complete };
}

/**
 * @param {Note} note
 * @param {number} count Of its streams or packets.
 * @returns {OpenNote}
 */
export function openNoteOf(note, count) {
  const { mode, bytes, seconds, complete, melody, missingProfiles, missing, hasLast } = note;
  const known = count + missing.length;
  const packets = known > 1 ? { known, missing, hasLast } : null;
  return { mode, bytes, seconds, complete, melody, missingProfiles, packets, words: wordsOf(note) };
}

/**
 * The words, with a mark wherever packets were lost, so that those on both sides do not read as one sentence.
 * @param {Note} note
 * @returns {TimedWord[]}
 */
function wordsOf({ words, gapsS }) {
  const marks = gapsS.map((startS) => ({ text: "[…]", lost: true, startS, endS: startS }));
  return [...marks, ...words].sort((a, b) => a.startS - b.startS);
}
