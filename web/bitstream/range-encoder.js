/**
 * The range encoder of one block. Each symbol narrows an interval from `low` of `width`, and the block is the shortest
 * string of bytes whose every continuation lies inside it. Doubles hold all the numbers exactly.
 */

import { TOTAL } from "./range-decoder.js";

const WINDOW = 2 ** 32;
const NARROWEST = 2 ** 24;

export class RangeEncoder {
  /** @type {number[]} */
  #written = [];
  #low = 0;
  #width = WINDOW;

  /**
   * @param {ArrayLike<number>} row Each value's frequency. They sum to `TOTAL`.
   * @param {number} value
   */
  encode(row, value) {
    if (!(row[value] > 0)) throw new RangeError(`The value ${value} has no probability.`);
    let below = 0;
    for (let i = 0; i < value; i++) below += row[i];
    const start = Math.floor((this.#width * below) / TOTAL);
    const end = Math.floor((this.#width * (below + row[value])) / TOTAL);
    this.#raiseLow(start);
    this.#width = end - start;
    while (this.#width < NARROWEST) {
      this.#writeByte();
      this.#width *= 256;
    }
  }

  /** The block's bytes. It ends with the fewest that settle all its symbols, and of those the lowest. */
  finish() {
    for (let count = 0; ; count++) {
      const cell = WINDOW / 256 ** count;
      const rise = (cell - (this.#low % cell)) % cell;
      if (rise + cell > this.#width) continue;
      this.#raiseLow(rise);
      for (let n = 0; n < count; n++) this.#writeByte();
      return Uint8Array.from(this.#written);
    }
  }

  /**
   * Raise the interval's lower end, and carry any overflow into the bytes already written.
   *
   * @param {number} amount
   */
  #raiseLow(amount) {
    this.#low += amount;
    if (this.#low < WINDOW) return;
    this.#low -= WINDOW;
    let place = this.#written.length - 1;
    while (this.#written[place] === 255) this.#written[place--] = 0;
    this.#written[place]++;
  }

  #writeByte() {
    this.#written.push(Math.floor(this.#low / NARROWEST));
    this.#low = (this.#low % NARROWEST) * 256;
  }
}
