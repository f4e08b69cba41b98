/** Streams that are written as lines of text, in the dense or the safe armour, and found within other text. */

import { CodecError } from "../errors.js";
import { blank, countUpTo, rowsIn, waysToJoin } from "./chat-rows.js";
import { crc32 } from "./checksums.js";
import { startsAsStream } from "./header.js";
import { headerOf } from "./stream.js";

/** @import { Row } from "./chat-rows.js" */

/**
 * @typedef {object} Found
 * @property {Uint8Array[]} streams The bytes of each intact line, in the order of the text.
 * @property {Line[]} lines The same, with what else is known of each.
 * @property {number} damaged How many other stretches look like armour.
 */

/**
 * @typedef {object} Line
 * @property {Uint8Array} bytes
 * @property {number} start Its place in the text, less any NUL characters.
 * @property {string} name That the chat gives its sender, or "".
 */

/** @typedef {[start: number, bytes: Uint8Array | null]} Candidate An apparent line. A damaged one has no bytes. */

export const DENSE_DIGITS = `!"#&'()*+,-./0123456789:;<=>?ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz`;
const DENSE_CANDIDATE = /%[\t-\r ]*V([\t-\r !-#&-?A-Za-z]*)(?=%)/g;
const FEWEST_DENSE_DIGITS = 5;
const DENSE_BASE = BigInt(DENSE_DIGITS.length);

/** The digits that 0 to 19 bytes take. A full group has 19 bytes. */
export const GROUP_DIGITS = Array.from({ length: 20 }, (_, bytes) =>
  Math.ceil((8 * bytes) / Math.log2(DENSE_DIGITS.length)),
);

export const SAFE_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";
const SAFE_CANDIDATE = /PHV9(?=([A-Z2-7]{7,})(8?))/g;
const UNBROKEN_OPENING = /^[A-Z0-9]{11}/;
const HTML_NOISE = /&#?[A-Z0-9]{1,8};|<BR ?\/?>/g;

/**
 * The streams in whatever a user gives: the lines of a text, or else bytes that start as a stream does. A text may start
 * so too, with a curly quote. A text without an intact line is refused.
 *
 * @param {Uint8Array | string} input
 * @returns {Found}
 */
export function unwrap(input) {
  const found = findArmoured(typeof input === "string" ? input : textFromBytes(input));
  const hasLines = found.lines.length > 0;
  if (typeof input !== "string" && (hasLines ? headerOf(input)?.checksum : startsAsStream(input))) {
    return foundOf([{ bytes: input, start: 0, name: "" }, ...found.lines], hasLines ? found.damaged : 0);
  }
  if (hasLines) return found;
  throw found.damaged
    ? new CodecError("damaged", "The armour is damaged: some of its characters were changed or lost.")
    : new CodecError("not_a_stream", "This is neither a stream of speech nor a text that holds one.");
}

/**
 * The text in a file: UTF-16 if it starts with that byte order mark, and otherwise UTF-8, which keeps the ASCII
 * characters of other encodings too.
 *
 * @param {Uint8Array} bytes
 */
export function textFromBytes(bytes) {
  const mark = bytes[0] * 256 + bytes[1];
  return new TextDecoder(mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8").decode(bytes);
}

/** @type {(lines: Line[], damaged: number) => Found} */
const foundOf = (lines, damaged) => ({ streams: lines.map((line) => line.bytes), lines, damaged });

/**
 * The lines of armour of both kinds in a text. Rows that a gateway has labelled or numbered are joined in each likely
 * way, and a line's checksum picks the right one.
 *
 * @param {string} text
 * @returns {Found}
 */
export function findArmoured(text) {
  text = text.replaceAll("\0", "");
  const found = new Map(candidatesIn(text));
  if (found.size === 0 && !/%V|PHV9/i.test(text)) return foundOf([], 0);
  const rows = rowsIn(text);
  if (rows.some((row) => !text.startsWith(row.content, row.start))) {
    for (const some of waysToJoin(rows)) {
      for (const [start, bytes] of candidatesInRows(some)) found.set(start, found.get(start) ?? bytes);
    }
  }
  const lines = [...found]
    .sort(([a], [b]) => a - b)
    .flatMap(([start, bytes]) => (bytes ? [{ bytes, start, name: rows[countUpTo(rows, start) - 1].name }] : []));
  return foundOf(lines, found.size - lines.length);
}

/**
 * The apparent lines of both kinds in a text. A dense one may be folded. But chat has white space too, so that counts as
 * a damaged line only if it opens with a header.
 *
 * @param {string} text
 * @returns {Generator<Candidate>}
 */
function* candidatesIn(text) {
  let pieceStart = 0;
  for (const { 0: line, 1: folded, index } of text.matchAll(DENSE_CANDIDATE)) {
    const digits = folded.replace(/\s/g, "");
    if (digits.length < FEWEST_DENSE_DIGITS) continue;
    const { bytes, intact } = readDense(digits);
    if (intact) {
      yield [index, bytes];
      yield* safeCandidatesIn(text.slice(pieceStart, index), pieceStart);
      pieceStart = index + line.length;
    } else if (line === `%V${digits}` || opensWithHeader(digits)) yield [index, null];
  }
  yield* safeCandidatesIn(text.slice(pieceStart), pieceStart);
}

/**
 * Whether the first group of a dense line's digits, even if it is cut short, starts with a header.
 *
 * @param {string} digits
 */
function opensWithHeader(digits) {
  const groupAndChecksum = GROUP_DIGITS[GROUP_DIGITS.length - 1] + 3;
  return Boolean(headerOf(readDense(digits.padEnd(groupAndChecksum, DENSE_DIGITS[0])).bytes));
}

/**
 * The apparent lines in the contents of some rows, joined. The starts are those in the rows' own text.
 *
 * @param {Row[]} rows
 * @returns {Generator<Candidate>}
 */
function* candidatesInRows(rows) {
  const joinedRows = [];
  let text = "";
  for (const row of rows) {
    joinedRows.push({ start: text.length, row });
    text += `${row.content}\n`;
  }
  for (const [place, bytes] of candidatesIn(text)) {
    const { start, row } = joinedRows[countUpTo(joinedRows, place) - 1];
    yield [row.start + place - start, bytes];
  }
}

/**
 * The apparent safe lines in a text. Chat about the opening itself is no damaged line: that opens without a break, or
 * has a header and its closing.
 *
 * @param {string} text
 * @param {number} offset To be added to their starts.
 * @returns {Generator<Candidate>}
 */
function* safeCandidatesIn(text, offset) {
  const capitals = text.replace(/[a-z]+/g, (letters) => letters.toUpperCase()).replace(HTML_NOISE, blank);
  const letters = capitals.replace(/[^A-Z0-9]+/g, "");
  if (!letters.includes("PHV9")) return;
  const places = Array.from(capitals.matchAll(/[A-Z0-9]/g), ({ index }) => index);
  for (const { 1: digits, 2: closing, index } of letters.matchAll(SAFE_CANDIDATE)) {
    const start = places[index];
    const { bytes, intact } = readSafe(digits);
    if (intact && closing) yield [offset + start, bytes];
    else if (UNBROKEN_OPENING.test(capitals.slice(start)) || (closing && headerOf(bytes))) yield [offset + start, null];
  }
}

/**
 * The bytes of a dense line, and whether it is just what they would be written as.
 *
 * @param {string} digits With those of the checksum.
 */
function readDense(digits) {
  const numberOf = (/** @type {string} */ group) =>
    [...group].reduce((number, digit) => number * DENSE_BASE + BigInt(DENSE_DIGITS.indexOf(digit)), 0n);
  const body = digits.slice(0, -3);
  const fullGroup = GROUP_DIGITS[GROUP_DIGITS.length - 1];
  const values = [];
  let intact = true;
  for (let start = 0; start < body.length; start += fullGroup) {
    const group = body.slice(start, start + fullGroup);
    const count = GROUP_DIGITS.findIndex((length) => length >= group.length);
    const number = numberOf(group);
    intact &&= GROUP_DIGITS[count] === group.length && number >> BigInt(8 * count) === 0n;
    for (let i = count - 1; i >= 0; i--) values.push(Number((number >> BigInt(8 * i)) & 255n));
  }
  const bytes = Uint8Array.from(values);
  return { bytes, intact: intact && BigInt(crc32(bytes)) % DENSE_BASE ** 3n === numberOf(digits.slice(-3)) };
}

/**
 * The bytes of a safe line, and whether it is just what they would be written as.
 *
 * @param {string} digits With those of the checksum.
 */
function readSafe(digits) {
  const values = [];
  let [spare, spareBits] = [0, 0];
  for (const digit of digits) {
    spare = (spare << 5) | SAFE_DIGITS.indexOf(digit);
    spareBits += 5;
    if (spareBits >= 8) {
      spareBits -= 8;
      values.push(spare >> spareBits);
      spare &= (1 << spareBits) - 1;
    }
  }
  const checksum = values.splice(-3).reduce((number, byte) => number * 256 + byte);
  const bytes = Uint8Array.from(values);
  return { bytes, intact: spare === 0 && spareBits < 5 && (crc32(bytes) & 0xffffff) === checksum };
}
