/** Streams that are written as lines of text, in the dense or the safe armour, and found within other text. */

import { CodecError } from "../errors.js";
import { crc32 } from "./checksums.js";
import { startsAsStream } from "./header.js";

/**
 * @typedef {object} Found
 * @property {Uint8Array[]} streams The bytes of each intact line, in the order of the text.
 * @property {number} damaged How many other stretches look like armour.
 */

export const DENSE_DIGITS = `!"#&'()*+,-./0123456789:;<=>?ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz`;
const DENSE_CANDIDATE = /%V([!-#&-?A-Za-z]{5,})(?=%)/g;
const DENSE_BASE = BigInt(DENSE_DIGITS.length);

/** The digits that 0 to 19 bytes take. A full group has 19 bytes. */
export const GROUP_DIGITS = Array.from({ length: 20 }, (_, bytes) =>
  Math.ceil((8 * bytes) / Math.log2(DENSE_DIGITS.length)),
);

export const SAFE_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";
const SAFE_CANDIDATE = /PHV9(?=([A-Z2-7]{7,})(8?))/g;
const HTML_NOISE = /&#?[A-Z0-9]{1,8};|<BR ?\/?>/g;

/**
 * The streams in whatever a user gives: bytes that start as a stream does are taken as they are, and all else as text.
 * A text without an intact line is refused.
 *
 * @param {Uint8Array | string} input
 * @returns {Found}
 */
export function unwrap(input) {
  if (typeof input !== "string" && startsAsStream(input)) return { streams: [input], damaged: 0 };
  const found = findArmoured(typeof input === "string" ? input : textFromBytes(input));
  if (found.streams.length > 0) return found;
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

/**
 * The lines of armour of both kinds in a text.
 *
 * @param {string} text
 * @returns {Found}
 */
export function findArmoured(text) {
  text = text.replaceAll("\0", "");
  /** @type {Found} */
  const found = { streams: [], damaged: 0 };
  const note = (/** @type {Uint8Array | null} */ bytes) => (bytes ? found.streams.push(bytes) : found.damaged++);
  const noteSafeLines = (/** @type {string} */ piece) => {
    for (const [, digits, end] of lettersAndDigits(piece).matchAll(SAFE_CANDIDATE)) note(end ? readSafe(digits) : null);
  };

  let pieceStart = 0;
  for (const { 0: line, 1: digits, index } of text.matchAll(DENSE_CANDIDATE)) {
    const bytes = readDense(digits);
    if (bytes) {
      noteSafeLines(text.slice(pieceStart, index));
      pieceStart = index + line.length;
    }
    note(bytes);
  }
  noteSafeLines(text.slice(pieceStart));
  return found;
}

/**
 * What is left of a text when all that chat may add to a safe line is taken out.
 *
 * @param {string} text
 */
function lettersAndDigits(text) {
  return text
    .replace(/[a-z]+/g, (letters) => letters.toUpperCase())
    .replace(HTML_NOISE, "")
    .replace(/[^A-Z0-9]+/g, "");
}

/**
 * The bytes of a dense line, or null unless it is just what they would be written as.
 *
 * @param {string} digits With those of the checksum.
 */
function readDense(digits) {
  const numberOf = (/** @type {string} */ group) =>
    [...group].reduce((number, digit) => number * DENSE_BASE + BigInt(DENSE_DIGITS.indexOf(digit)), 0n);
  const body = digits.slice(0, -3);
  const fullGroup = GROUP_DIGITS[GROUP_DIGITS.length - 1];
  const values = [];
  for (let start = 0; start < body.length; start += fullGroup) {
    const group = body.slice(start, start + fullGroup);
    const [count, number] = [GROUP_DIGITS.indexOf(group.length), numberOf(group)];
    if (count < 0 || number >> BigInt(8 * count)) return null;
    for (let i = count - 1; i >= 0; i--) values.push(Number((number >> BigInt(8 * i)) & 255n));
  }
  const bytes = Uint8Array.from(values);
  return BigInt(crc32(bytes)) % DENSE_BASE ** 3n === numberOf(digits.slice(-3)) ? bytes : null;
}

/**
 * The bytes of a safe line, or null unless it is just what they would be written as.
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
  if (spare !== 0 || spareBits >= 5) return null;
  const checksum = values.splice(-3).reduce((number, byte) => number * 256 + byte);
  const bytes = Uint8Array.from(values);
  return (crc32(bytes) & 0xffffff) === checksum ? bytes : null;
}
