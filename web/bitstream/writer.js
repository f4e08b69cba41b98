/**
 * Writing a stream or packet of the phonetic mode. The writer has no syntax of its own: it runs the reader's, and
 * answers each of its questions with a symbol that was already chosen.
 */

import { crc16 } from "./checksums.js";
import { packHeader } from "./header.js";
import { layoutOf, readPhrases } from "./phrases.js";
import { TOTAL } from "./range-decoder.js";
import { RangeEncoder } from "./range-encoder.js";
import { SymbolSource } from "./symbols.js";

/** @import { Tables } from "./tables.js" */
/** @import { Header, Packet } from "./types.js" */

/** @typedef {Record<string, number[]>} Symbols The values of each symbol, in the order sent. */

const CHECKSUM_BYTES = 2;
/** The most that the range coder adds, before rounding up to a byte. */
const FLUSH_BITS = 1.05;

/** A source that gives symbols already chosen, and counts their bits. */
export class Replay extends SymbolSource {
  /** Those of the symbols given so far. */
  bits = 0;
  #symbols;
  #encoder;
  /** @type {Record<string, number>} */
  #given = {};

  /**
   * @param {Header} header
   * @param {Tables} tables
   * @param {Symbols} symbols
   * @param {RangeEncoder} [encoder] Takes each symbol as it is given.
   */
  constructor(header, tables, symbols, encoder) {
    super(header, tables);
    this.#symbols = symbols;
    this.#encoder = encoder;
  }

  /**
   * @param {string} name
   * @param {ArrayLike<number>} row
   */
  readWith(name, row) {
    const place = this.#given[name] ?? 0;
    const value = this.#symbols[name]?.[place];
    if (value === undefined) throw new RangeError(`The syntax asks for a symbol ${name} that was not chosen.`);
    this.#given[name] = place + 1;
    this.bits += Math.log2(TOTAL / row[value]);
    this.#encoder?.encode(row, value);
    return value;
  }
}

/**
 * The header of what this writer writes: format 1's phonetic mode, with the shipped tables.
 *
 * @param {boolean} checksum
 * @param {Packet | null} [packet]
 * @returns {Header}
 */
export function headerFor(checksum, packet = null) {
  const fields = { format: 1, checksum, packet };
  return { ...fields, mode: "phonetic", tables: "", profile: "", live: false, size: packHeader(fields).length };
}

/**
 * The bytes of a whole stream or packet.
 *
 * @param {Header} header
 * @param {Symbols} symbols Those of all its phrases, with each `more`.
 * @param {Tables} tables
 */
export function writeStream(header, symbols, tables) {
  const encoder = new RangeEncoder();
  Array.from(readPhrases(new Replay(header, tables, symbols, encoder)));
  const bytes = Uint8Array.from([...packHeader(header), ...encoder.finish()]);
  if (!header.checksum) return bytes;
  const crc = crc16(bytes);
  return Uint8Array.from([...bytes, crc >> 8, crc & 0xff]);
}

/**
 * The most bits that a stream of one phrase takes beside that phrase: its header, both `more`, flush and checksum.
 *
 * @param {Header} header
 * @param {Tables} tables
 */
export function framingBits(header, tables) {
  const replay = new Replay(header, tables, { more: [1, 0] });
  for (const later of [false, true]) replay.read("more", layoutOf(header), later);
  return 8 * (header.size + (header.checksum ? CHECKSUM_BYTES : 0)) + replay.bits + FLUSH_BITS;
}

/** @type {WeakMap<object, Float32Array>} */
const bitTables = new WeakMap();

/**
 * The bits of each value of the symbol `name[context]`. A value that cannot be sent has infinitely many.
 *
 * @param {Tables} tables
 * @param {string} name
 * @param {...(number | boolean)} context
 */
export function bitsOf(tables, name, ...context) {
  const frequencies = tables.arrays[`frequencies.${name}`];
  let bits = bitTables.get(frequencies);
  if (!bits) {
    bits = new Float32Array(frequencies.data).map((frequency) => Math.log2(TOTAL / frequency));
    bitTables.set(frequencies, bits);
  }
  const values = frequencies.shape[context.length];
  const row = context.reduce((/** @type {number} */ place, at, i) => place * frequencies.shape[i] + +at, 0);
  return bits.subarray(row * values, (row + 1) * values);
}
