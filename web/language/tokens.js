/**
 * From a text to tokens, each with the word strings that it may be spoken as.
 *
 * This reads words, plain numbers, codes such as KD7, and common signs and abbreviations. It is far simpler than the
 * Python package's normaliser, since a recording chooses among the readings and the sender sees the result.
 */

import { ESCAPE } from "../bitstream/phones.js";
import { MOST_CHARACTERS } from "../bitstream/spellings.js";
import { MOST_SPELLED_WORDS } from "../bitstream/word-symbols.js";
import { numberReadings } from "./numbers.js";

/** @import { Lexicon } from "./lexicon.js" */

/**
 * @typedef {object} Token
 * @property {string} typed
 * @property {number} at Its place in the text.
 * @property {string[][]} readings The usual one first. None if it cannot be read, or is a gap.
 * @property {string} spelling How it is to be shown, where the words of a reading would not say; or "".
 */

const NUMBER =
  /(?<currency>[$£€]?)(?<figures>\d+(?:,\d{3}(?!\d))*(?:\.\d+)?|(?<![\p{L}\d.])\.\d+)(?<suffix>(?:st|nd|rd|th|s)\b)?/u;
const WORD = /[\p{L}\p{N}][\p{L}\p{M}\p{N}]*(?:['’]\p{L}+)*/u;
const BRACKETED = /\[\?\]|\[[a-z]+(?:-[a-z]+)*\]/u;
const SIGN = /(?<![\p{L}\p{N}-])-(?=\.?\d)|(?<=\d)\/(?=\d)|[%&@#°\p{Sm}\p{Sc}]/u;
const TOKEN = new RegExp([BRACKETED, NUMBER, WORD, SIGN].map(({ source }) => source).join("|"), "gu");

/** @type {Map<string, string[]>} The readings of signs and abbreviations. */
const SHORT_FORMS = new Map(
  Object.entries({
    "%": ["percent"],
    "&": ["and"],
    "@": ["at"],
    "#": ["number", "hash"],
    "°": ["degrees", "degree"],
    "+": ["plus"],
    "-": ["minus", "negative"],
    "−": ["minus", "negative"],
    "±": ["plus or minus"],
    "=": ["equals"],
    "<": ["less than"],
    ">": ["more than"],
    "~": ["about"],
    "×": ["times", "by"],
    "/": ["slash", "over"],
    $: ["dollars", "dollar"],
    "£": ["pounds", "pound"],
    "€": ["euros", "euro"],
    mr: ["mister"],
    mrs: ["missus"],
    dr: ["doctor", "drive"],
    st: ["street", "saint"],
    rd: ["road"],
    mt: ["mount"],
    ft: ["feet", "foot", "fort"],
    km: ["kilometers", "kilometer", "k m"],
    kg: ["kilograms", "kilos", "k g"],
    etc: ["et cetera"],
    vs: ["versus"],
    ok: ["okay"],
  }),
);
const RADIO_ALPHABET =
  `alpha,bravo,charlie,delta,echo,foxtrot,golf,hotel,india,juliet,kilo,lima,mike,november,oscar,papa,\
quebec,romeo,sierra,tango,uniform,victor,whiskey,x ray,yankee,zulu`.split(",");
/** @type {Record<string, string>} Letters that are no plain letter with an accent. */
const LIGATURES = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "th", þ: "th", ı: "i", "’": "'" };

/**
 * A text's tokens. Punctuation and emoji are passed over.
 * @param {string} text
 * @param {Lexicon} lexicon
 * @returns {Token[]}
 */
export function tokensOf(text, lexicon) {
  return [...text.matchAll(TOKEN)].map(({ 0: typed, index: at, groups }) => {
    const { readings, spelling = "" } = groups?.figures ? readNumber(groups) : readWord(typed, lexicon);
    const sayable = readings.filter((words) => words.every((word) => lexicon.pronunciations(word).length));
    return { typed, at, readings: sayable, spelling };
  });
}

/** @type {(token: Token) => string} As a receiver would see it, in its usual reading. */
export const shownAs = ({ spelling, readings }) => spelling || readings[0].join(" ");

/**
 * @param {Record<string, string>} groups Those of NUMBER.
 * @returns {{readings: string[][], spelling?: string}}
 */
function readNumber({ currency, figures, suffix }) {
  const readings = numberReadings(figures, suffix);
  const units = SHORT_FORMS.get(currency);
  if (!units) return { readings };
  const inOrder = figures === "1" ? units.toReversed() : units;
  return { readings: inOrder.flatMap((unit) => readings.map((words) => [...words, unit])) };
}

/**
 * @param {string} typed
 * @param {Lexicon} lexicon
 * @returns {{readings: string[][], spelling?: string}}
 */
function readWord(typed, lexicon) {
  if (typed.startsWith("[")) return { readings: [[typed]] };
  const small = typed.toLowerCase().replaceAll("’", "'");
  const short = SHORT_FORMS.get(small);
  if (short) return { readings: short.map((reading) => reading.split(" ")) };
  if (lexicon.numberOf(small) !== ESCAPE) return { readings: [[small]] };

  const spelling = typed.normalize("NFC");
  const plain = small
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^a-z\d]/gu, (letter) => LIGATURES[letter] ?? letter);
  if (!/^[a-z\d']+$/.test(plain) || spelling.length > MOST_CHARACTERS) return { readings: [] };
  const hasDigits = /\d/.test(plain);
  if (!hasDigits && typed !== typed.toUpperCase()) return { readings: [[plain]], spelling };
  const readings = [...codeReadings(plain), ...(hasDigits ? [] : [[plain]])];
  const spellable = readings.filter((words) => words.length <= MOST_SPELLED_WORDS);
  return spellable.length ? { readings: spellable, spelling } : { readings };
}

/**
 * A code by its letters' names or by the radio alphabet, with its numbers digit by digit or whole.
 * @param {string} code
 */
function codeReadings(code) {
  const pieces = code.match(/[a-z]|\d+/g) ?? [];
  /** @type {((letter: string) => string[])[]} */
  const alphabets = [(letter) => [letter], (letter) => RADIO_ALPHABET[letter.charCodeAt(0) - 97].split(" ")];
  /** @type {((digits: string) => string[])[]} */
  const countings = [
    (digits) => [...digits].flatMap((digit) => numberReadings(digit)[0]),
    (digits) => numberReadings(digits)[0],
  ];
  const readings = alphabets.flatMap((sayLetter) =>
    countings.map((sayNumber) => pieces.flatMap((piece) => (/\d/.test(piece) ? sayNumber(piece) : sayLetter(piece)))),
  );
  return [...new Map(readings.map((words) => [words.join(), words])).values()];
}
