/** Choosing the symbols of what a phrase says: its words, pauses, spellings and doubts. */

import { EDGE, ESCAPE, PAUSE, WHOLE } from "./phones.js";
import { CAPITALS, CODE_POINT, END, FIRST_LETTER, MOST_CHARACTERS, textOf } from "./spellings.js";
import { bitsOf } from "./writer.js";

/** @import { Sound } from "./phones.js" */
/** @import { Phonetics, Tables } from "./tables.js" */
/** @import { Symbols } from "./writer.js" */

/**
 * @typedef {object} SentPart A word of the lexicon, an escape, or a pause.
 * @property {number} word Its number in the lexicon; ESCAPE; or EDGE for a pause.
 * @property {number} variant Which of the word's pronunciations it has.
 * @property {Sound[]} phones
 */

/**
 * @typedef {object} SentSpan Parts that are shown as one word, or a pause. No pause follows another.
 * @property {SentPart[]} parts
 * @property {string} spelling To be sent with them, or "".
 * @property {boolean} doubtful
 */

/** The most words that one spelling may stand for. */
export const MOST_SPELLED_WORDS = 16;

/**
 * The symbols from which the syntax gives these spans back, as a stream's first phrase.
 *
 * @param {SentSpan[]} spans
 * @param {number} layout
 * @param {Tables} tables
 * @returns {Symbols}
 */
export function utteranceSymbols(spans, layout, tables) {
  const phonetics = /** @type {Phonetics} */ (tables.phonetics);
  const parts = spans.flatMap((span) => span.parts);
  return { ...wordSymbols(parts, layout, phonetics), ...markSymbols(spans, tables) };
}

/**
 * @param {SentPart[]} parts
 * @param {number} layout
 * @param {Phonetics} phonetics
 */
function wordSymbols(parts, layout, { bigram, syllabic, count }) {
  /** @type {Symbols} */
  const symbols = { word: [], pause: [], variant: [], escape_phone: [], stress: [], cut: [] };
  let previous = layout === WHOLE ? EDGE : ESCAPE;
  let paused = false;
  const send = (/** @type {number} */ word) => {
    symbols.word.push(...bigram.symbolsFor(previous, word));
    symbols.pause.push(Number(paused));
    previous = word;
    paused = false;
  };
  for (const { word, variant, phones } of parts) {
    if (word === EDGE) {
      paused = true;
      continue;
    }
    send(word);
    if (word === ESCAPE) {
      symbols.escape_phone.push(...phones.map(({ phone }) => phone), count);
      symbols.stress.push(...phones.filter(({ phone }) => syllabic[phone]).map(({ stress }) => stress));
    } else {
      symbols.variant.push(variant);
    }
    if (layout !== WHOLE) symbols.cut.push(0);
  }
  // A packet that ends with a word is cut there, which costs less than an edge.
  if (symbols.cut.length > 0 && !paused) symbols.cut[symbols.cut.length - 1] = 1;
  else send(EDGE);
  return symbols;
}

/**
 * @param {SentSpan[]} spans
 * @param {Tables} tables
 */
function markSymbols(spans, tables) {
  /** @type {Symbols} */
  const symbols = { spelled: [], literal: [], case: [], letter: [], page: [], code: [], doubt: [] };
  for (const { parts, spelling, doubtful } of spans) {
    const words = parts.filter(({ word }) => word !== EDGE);
    symbols.doubt.push(...words.map(() => Number(doubtful)));
    symbols.spelled.push(...(spelling ? [words.length] : words.map(() => 0)));
    if (!spelling) continue;
    const phones = words.flatMap((part) => part.phones.map(({ phone }) => phone)).filter((phone) => phone !== PAUSE);
    const own = spellingSymbols(spelling, phones, words.length === 1, tables);
    for (const [name, values] of Object.entries(own)) symbols[name].push(...values);
  }
  symbols.has_spellings = [Number(symbols.spelled.some(Boolean))];
  symbols.has_doubts = [Number(symbols.doubt.some(Boolean))];
  return symbols;
}

/**
 * The cheapest symbols for a spelling: in any case that gives it back, and predicted from its phones or literally.
 *
 * @param {string} spelling Of at most MOST_CHARACTERS.
 * @param {number[]} phones
 * @param {boolean} isOneWord
 * @param {Tables} tables
 * @returns {Symbols}
 */
function spellingSymbols(spelling, phones, isOneWord, tables) {
  const { letters, count } = /** @type {Phonetics} */ (tables.phonetics);
  const codePointsOf = (/** @type {string} */ text) => Array.from(text, (letter) => Number(letter.codePointAt(0)));
  const small = (/** @type {string} */ letter) => letter.toLowerCase();
  const texts = [spelling, spelling.replace(/^[A-Z]/, small), spelling.replace(/[A-Z]/g, small)];
  let best = { bits: Infinity, symbols: {} };
  for (const letterCase of CAPITALS.keys()) {
    const codePoints = codePointsOf(texts[letterCase]);
    if (textOf(codePoints, letterCase) !== textOf(codePointsOf(spelling), 0)) continue;
    const values = codePoints.map((code) =>
      letters.includes(code) ? FIRST_LETTER + letters.indexOf(code) : CODE_POINT,
    );
    const others = codePoints.filter((code) => !letters.includes(code));
    const page = others.map((code) => code >> 8);
    const code = others.map((code) => code & 0xff);
    for (const literal of [0, 1]) {
      const shared = shareLetters(values, literal ? [count] : phones, tables);
      let bits =
        shared.bits + bitsOf(tables, "literal", isOneWord)[literal] + bitsOf(tables, "case", literal)[letterCase];
      others.forEach((_, i) => (bits += bitsOf(tables, "page")[page[i]] + bitsOf(tables, "code")[code[i]]));
      if (bits >= best.bits) continue;
      best = { bits, symbols: { literal: [literal], case: [letterCase], letter: shared.sent, page, code } };
    }
  }
  return best.symbols;
}

/**
 * Share letters among phones so that they cost least, by dynamic programming. Each phone gives some letters, and END.
 *
 * @param {number[]} values The letters' symbols.
 * @param {number[]} phones
 * @param {Tables} tables
 */
function shareLetters(values, phones, tables) {
  /** @type {() => {bits: number, sent: number[]}[]} By the number of letters that the phones so far have given. */
  const unreached = () => [...values, END].map(() => ({ bits: Infinity, sent: [] }));
  let best = unreached();
  best[0].bits = 0;
  for (const phone of phones) {
    const next = unreached();
    best.forEach(({ bits, sent }, start) => {
      for (let stop = start; stop <= values.length && bits < Infinity; stop++) {
        const row = bitsOf(tables, "letter", phone, stop > start, values[stop - 1] ?? END);
        const hasEnd = stop < MOST_CHARACTERS;
        const total = bits + (hasEnd ? row[END] : 0);
        if (total < next[stop].bits) {
          next[stop] = { bits: total, sent: [...sent, ...values.slice(start, stop), ...(hasEnd ? [END] : [])] };
        }
        if (stop < values.length) bits += row[values[stop]];
      }
    });
    best = next;
  }
  return best[values.length];
}
