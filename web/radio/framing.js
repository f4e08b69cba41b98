/** On a serial port, a message follows the bytes 94 C3 and its length in 16 bits, highest byte first. */

const START = [0x94, 0xc3];
const HEADER_BYTES = 4;
const LONGEST_MESSAGE = 512;

/** Bytes that wake a radio, and that cannot start a frame. */
export const WAKING = new Uint8Array(32).fill(START[1]);

/** @param {Uint8Array} message */
export function framed(message) {
  return Uint8Array.of(...START, message.length >> 8, message.length & 0xff, ...message);
}

/** Finds the messages in a port's bytes, however those are cut up. The radio's log lies between them. */
export class FrameReader {
  /** @type {number[]} The frame so far. */
  #frame = [];

  /**
   * @param {Uint8Array} bytes
   * @returns {Uint8Array[]} The messages that these bytes complete.
   */
  add(bytes) {
    const messages = [];
    for (const byte of bytes) {
      this.#frame.push(byte);
      while (!canStartFrame(this.#frame)) this.#frame.shift();
      if (this.#frame.length === HEADER_BYTES + lengthIn(this.#frame)) {
        messages.push(Uint8Array.from(this.#frame.slice(HEADER_BYTES)));
        this.#frame = [];
      }
    }
    return messages;
  }
}

/** @param {number[]} bytes */
function canStartFrame(bytes) {
  const hasStart = bytes.slice(0, START.length).every((byte, place) => byte === START[place]);
  return hasStart && lengthIn(bytes) <= LONGEST_MESSAGE;
}

/** @param {number[]} frame It gives 0 until its header is whole. */
function lengthIn(frame) {
  return frame.length < HEADER_BYTES ? 0 : 256 * frame[2] + frame[3];
}
