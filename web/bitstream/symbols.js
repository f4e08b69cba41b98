/** A stream's symbols one by one, across its blocks and their checksums. */

import { CodecError } from "../errors.js";
import { crc16 } from "./checksums.js";
import { FORMATS } from "./formats.js";
import { cutStream, RangeDecoder } from "./range-decoder.js";

/** @import { Tables } from "./tables.js" */
/** @import { Header } from "./types.js" */

const MAX_SYMBOLS_PER_BYTE = 400;

/**
 * Where the syntax gets its symbols. The syntax is stated once: a `SymbolReader` answers it from bytes, and the writer's
 * `Replay` from symbols that were already chosen.
 */
export class SymbolSource {
  /**
   * @param {Header} header
   * @param {Tables} tables
   */
  constructor(header, tables) {
    this.header = header;
    this.format = FORMATS[header.format];
    this.tables = tables;
  }

  /**
   * The value of the next symbol, which docs/format.md writes as `name[context]`.
   *
   * @param {string} name
   * @param {...(number | boolean)} context
   */
  read(name, ...context) {
    const frequencies = this.tables.arrays[`frequencies.${name}`];
    if (frequencies?.shape.length !== context.length + 1 || context.some((at, i) => !(+at < frequencies.shape[i]))) {
      throw new CodecError("wrong_model", `The tables have no row for the symbol ${name}[${context.join(", ")}].`);
    }
    const values = frequencies.shape[context.length];
    const row = context.reduce((/** @type {number} */ place, at, i) => place * frequencies.shape[i] + +at, 0);
    return this.readWith(name, frequencies.data.subarray(row * values, (row + 1) * values));
  }

  /**
   * The values of the next `count` symbols, which have no context.
   *
   * @param {string} name
   * @param {number} count
   */
  readMany(name, count) {
    return Array.from({ length: count }, () => this.read(name));
  }

  /**
   * The value of the next symbol, whose frequencies are `row`.
   *
   * @abstract
   * @type {(name: string, row: ArrayLike<number>) => number}
   */
  readWith() {
    throw new TypeError("A source of symbols must define readWith.");
  }

  /**
   * Take note of more sound.
   *
   * @type {(milliseconds: number) => void}
   */
  addSound() {}
}

export class SymbolReader extends SymbolSource {
  /** @type {[string, number][]} Those read so far. */
  symbols = [];
  /** The bytes up to the end of the last finished block. */
  size;
  #milliseconds = 0;
  #bytes;
  #maxSeconds;
  #decoder;
  #crc;

  /**
   * @param {Uint8Array} bytes
   * @param {Header} header
   * @param {Tables} tables
   * @param {number} maxSeconds
   */
  constructor(bytes, header, tables, maxSeconds) {
    super(header, tables);
    this.size = header.size;
    this.#bytes = bytes;
    this.#maxSeconds = maxSeconds;
    this.#decoder = new RangeDecoder(bytes, header.size);
    this.#crc = crc16(bytes.subarray(0, header.size));
  }

  /** The sound so far. */
  get seconds() {
    return this.#milliseconds / 1000;
  }

  /**
   * The value of the next symbol, whose frequencies are `row`.
   *
   * @param {string} name
   * @param {ArrayLike<number>} row
   */
  readWith(name, row) {
    const value = this.#decoder.decode(row);
    // Custom tables might make a loop's symbols free, and then no end of the bytes would stop it.
    if (this.symbols.push([name, value]) > MAX_SYMBOLS_PER_BYTE * this.#bytes.length) {
      throw new CodecError("too_long", "The stream holds more symbols than its format allows for its size.");
    }
    return value;
  }

  /**
   * Count more sound, and refuse the stream as soon as it has too much.
   *
   * @param {number} milliseconds
   */
  addSound(milliseconds) {
    this.#milliseconds += milliseconds;
    if (this.seconds > this.#maxSeconds) {
      throw new CodecError("too_long", "The stream holds more sound than the limit allows.");
    }
  }

  /** Finish a block, check its checksum if it has one, and start on the next. */
  endBlock() {
    let end = this.#decoder.end();
    if (this.header.checksum) {
      if (end + 2 > this.#bytes.length) throw cutStream();
      this.#crc = crc16(this.#bytes.subarray(this.size, end), this.#crc);
      if (this.#crc !== this.#bytes[end] * 256 + this.#bytes[end + 1]) {
        throw new CodecError("damaged", "The stream is damaged: its checksum does not match.");
      }
      end += 2;
    }
    this.size = end;
    this.#decoder = new RangeDecoder(this.#bytes, end);
  }
}
