/** How a phrase's words were written, and which of them the sender doubts. Format 0 sends neither. */

import { ESCAPE, PAUSE } from "./phones.js";

/** @import { SymbolSource } from "./symbols.js" */
/** @import { Phonetics } from "./tables.js" */
/** @import { Phrase } from "./types.js" */

export const MOST_CHARACTERS = 64;

/** How a gap is shown, and the phones that it is made of. */
export const GAP_TEXT = "[?]";
const GAP_PHONES = ["noise", "hum"];

/** @type {(names: string[]) => string} Bare phones as they are shown. */
export const bracketed = (names) => `[${names.join("-").toLowerCase()}]`;

/** The values of a `letter`: the end of a phone's letters, any code point, and the first of the tables' own. */
export const [END, CODE_POINT, FIRST_LETTER] = [0, 1, 2];

/** By `case`, the letters that become capitals. */
export const CAPITALS = [null, /^[a-z]/, /[a-z]/g];

/** Controls, line breaks, changes of direction, surrogates and the like, as ranges of code points with both ends. */
const FORBIDDEN = [
  [0, 0x1f],
  [0x7f, 0x9f],
  [0xad, 0xad],
  [0x61c, 0x61c],
  [0x180e, 0x180e],
  [0x200b, 0x200b],
  [0x200e, 0x200f],
  [0x2028, 0x202e],
  [0x2060, 0x206f],
  [0xd800, 0xdfff],
  [0xfeff, 0xfeff],
  [0xfff9, 0xffff],
  [0xe0000, 0xe007f],
];

/**
 * @param {SymbolSource} source
 * @param {Phonetics} phonetics
 * @param {Phrase} phrase
 */
export function readSpellings(source, phonetics, { phones, words, spellings }) {
  if (!source.read("has_spellings")) return;
  for (let word = 0, count; word < words.length; word += Math.max(count, 1)) {
    count = Math.min(source.read("spelled", words[word].number === ESCAPE), words.length - word);
    if (count === 0) continue;
    const literal = source.read("literal", count === 1);
    const letterCase = source.read("case", literal);
    const spoken = phones.slice(words[word].first, words[word + count - 1].end).filter(({ phone }) => phone !== PAUSE);
    const codePoints = readLetters(source, phonetics, literal ? [phonetics.count] : spoken.map(({ phone }) => phone));
    const text = textOf(codePoints, letterCase);
    if (text) spellings.push({ word, count, text });
  }
}

/**
 * @param {SymbolSource} source
 * @param {Phrase} phrase
 */
export function readDoubts(source, { words }) {
  if (!source.read("has_doubts")) return;
  let doubtful = false;
  for (const word of words) word.doubtful = doubtful = source.read("doubt", word.number === ESCAPE, doubtful) === 1;
}

/**
 * The code points of the letters that each of some phones is written with.
 *
 * @param {SymbolSource} source
 * @param {Phonetics} phonetics
 * @param {number[]} phones
 */
function readLetters(source, { letters }, phones) {
  const codePoints = [];
  let previous = END;
  for (const phone of phones) {
    for (let given = false; codePoints.length < MOST_CHARACTERS; given = true) {
      const value = source.read("letter", phone, given, previous);
      if (value === END) break;
      codePoints.push(
        value === CODE_POINT ? 256 * source.read("page") + source.read("code") : letters[value - FIRST_LETTER],
      );
      previous = value;
    }
  }
  return codePoints;
}

/**
 * A spelling as it is shown: with its capitals, with U+FFFD for all that is forbidden, and without outer spaces.
 *
 * @param {number[]} codePoints
 * @param {number} letterCase The `case` symbol.
 */
export function textOf(codePoints, letterCase) {
  // Each is judged before they are joined, since two surrogates would then make one character.
  const allowed = codePoints.map((code) =>
    FORBIDDEN.some(([low, high]) => low <= code && code <= high) ? 0xfffd : code,
  );
  const [text, capitals] = [String.fromCodePoint(...allowed), CAPITALS[letterCase]];
  return (capitals ? text.replace(capitals, (letter) => letter.toUpperCase()) : text).replace(/^ +| +$/g, "");
}

/**
 * A phrase's words as they are shown, each with its phones from `start` up to `stop`. A spelling stands in for its
 * words. An escape without one is its phones in brackets, or no word if it holds only pauses, or a gap
 * if it is doubted and holds only noise and hum.
 *
 * @param {Phrase} phrase
 * @param {string[]} symbols Each phone's name.
 */
export function shownWords({ phones, words, spellings }, symbols) {
  const spelled = new Map(spellings.map((spelling) => [spelling.word, spelling]));
  const shown = [];
  for (let i = 0; i < words.length;) {
    const { count, text } = spelled.get(i) ?? { count: 1, text: words[i].spelling };
    const sent = words.slice(i, (i += count));
    const [start, stop] = [sent[0].first, sent[count - 1].end];
    const own = phones.slice(start, stop).map(({ phone }) => phone);
    if (!text && own.every((phone) => phone === PAUSE)) continue;
    const names = own.map((phone) => symbols[phone]);
    const doubtful = sent.some((word) => word.doubtful);
    const isGap = doubtful && names.every((name) => GAP_PHONES.includes(name));
    shown.push({ spelling: text || (isGap ? GAP_TEXT : bracketed(names)), start, stop, doubtful });
  }
  return shown;
}
