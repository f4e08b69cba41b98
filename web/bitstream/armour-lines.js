/** Writing bytes as a line of text, in the dense or the safe armour. `armour.js` finds and reads such lines. */

import { DENSE_DIGITS, GROUP_DIGITS, SAFE_DIGITS } from "./armour.js";
import { crc32 } from "./checksums.js";

/**
 * @typedef {object} Armour
 * @property {(bytes: Uint8Array) => string} lineFor
 * @property {(size: number) => number} charactersFor That many bytes.
 * @property {(characters: number) => number} bytesWithin The most whose line has no more characters.
 */

const GROUP_BYTES = GROUP_DIGITS.length - 1;
const CHECK_DIGITS = 3;
const DENSE_OVERHEAD = "%V%".length + CHECK_DIGITS;
const CHECK_BYTES = 3;
const SAFE_OVERHEAD = "PHV98".length;
const SAFE_DIGIT_BITS = 5;

/** @type {Armour} */
const dense = {
  lineFor(bytes) {
    let body = "";
    for (let start = 0; start < bytes.length; start += GROUP_BYTES) {
      const group = bytes.subarray(start, start + GROUP_BYTES);
      body += digitsOf(numberOf(group), GROUP_DIGITS[group.length], DENSE_DIGITS);
    }
    return `%V${body}${digitsOf(BigInt(crc32(bytes)), CHECK_DIGITS, DENSE_DIGITS)}%`;
  },
  charactersFor(size) {
    const groups = Math.floor(size / GROUP_BYTES);
    return DENSE_OVERHEAD + groups * GROUP_DIGITS[GROUP_BYTES] + GROUP_DIGITS[size % GROUP_BYTES];
  },
  bytesWithin(characters) {
    const digits = Math.max(characters - DENSE_OVERHEAD, 0);
    const rest = digits % GROUP_DIGITS[GROUP_BYTES];
    const groups = Math.floor(digits / GROUP_DIGITS[GROUP_BYTES]);
    return groups * GROUP_BYTES + GROUP_DIGITS.findLastIndex((needed) => needed <= rest);
  },
};

/** @type {Armour} */
const safe = {
  lineFor(bytes) {
    const crc = crc32(bytes);
    const checked = Uint8Array.from([...bytes, crc >> 16, crc >> 8, crc]);
    const count = safe.charactersFor(bytes.length) - SAFE_OVERHEAD;
    const padded = numberOf(checked) << BigInt(SAFE_DIGIT_BITS * count - 8 * checked.length);
    return `PHV9${digitsOf(padded, count, SAFE_DIGITS)}8`;
  },
  charactersFor: (size) => SAFE_OVERHEAD + Math.ceil((8 * (size + CHECK_BYTES)) / SAFE_DIGIT_BITS),
  bytesWithin: (characters) =>
    Math.max(Math.floor(((characters - SAFE_OVERHEAD) * SAFE_DIGIT_BITS) / 8) - CHECK_BYTES, 0),
};

export const ARMOURS = { dense, safe };

/** @type {(bytes: Uint8Array) => bigint} With the highest byte first. */
const numberOf = (bytes) => bytes.reduce((number, byte) => (number << 8n) | BigInt(byte), 0n);

/**
 * The lowest `count` digits of a number, highest first.
 *
 * @param {bigint} number
 * @param {number} count
 * @param {string} alphabet
 */
function digitsOf(number, count, alphabet) {
  const base = BigInt(alphabet.length);
  let digits = "";
  for (; digits.length < count; number /= base) digits = alphabet[Number(number % base)] + digits;
  return digits;
}
