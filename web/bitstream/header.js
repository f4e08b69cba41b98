/** A stream's header: its fields are read in order, and each one's parity is checked before its values. */

import { hexadecimal } from "../archive.js";
import { CodecError } from "../errors.js";
import { FORMATS } from "./formats.js";
import { cutStream } from "./range-decoder.js";

/** @import { Header, Packet } from "./types.js" */

const [PHONETIC, REFERENCE, PACKET, LPC] = [0, 1, 2, 3];
const HAS_OPTIONS = 2;
const [TABLES, PROFILE, CHECKSUM, LIVE] = [0x80, 0x40, 0x20, 0x10];

/** The bit beside a packet's tag which makes it of the lpc mode. */
const LPC_PACKET = 0x80;

const unknownOptions = () => new CodecError("newer_format", "The stream's options need a newer decoder.");

/** For each kind, its mode and the options that it may have. */
const KINDS = /** @type {const} */ ({
  [PHONETIC]: { mode: "phonetic", options: TABLES | PROFILE | CHECKSUM | LIVE },
  [REFERENCE]: { mode: "reference", options: TABLES | PROFILE | CHECKSUM },
  [PACKET]: { mode: "phonetic", options: TABLES | PROFILE },
  [LPC]: { mode: "lpc", options: CHECKSUM | LIVE },
});

/**
 * Whether bytes start as a stream does, with the bits `10`. No text in ASCII, UTF-8 or UTF-16 with its mark does.
 *
 * @param {Uint8Array} bytes
 */
export function startsAsStream(bytes) {
  return bytes.length > 0 && bytes[0] >> 6 === 0b10;
}

/**
 * The header at the start of `bytes`.
 *
 * @param {Uint8Array} bytes
 * @returns {Header}
 */
export function readHeader(bytes) {
  if (!startsAsStream(bytes)) throw new CodecError("not_a_stream", "This is not a stream of speech.");
  let size = 1;
  const take = (/** @type {number} */ count) => {
    if (size + count > bytes.length) throw cutStream();
    return bytes.subarray(size, (size += count));
  };
  const takeNumber = (/** @type {number} */ count) => take(count).reduce((number, byte) => number * 256 + byte, 0);

  const first = withoutParity(bytes[0] & 0x3f);
  const [format, kind] = [first >> 4, (first >> 2) & 3];
  if (!FORMATS[format]) throw new CodecError("newer_format", `The stream's format, ${format}, needs a newer decoder.`);
  const allowed = KINDS[/** @type {keyof KINDS} */ (kind)];
  const options = first & HAS_OPTIONS ? withoutParity(takeNumber(1)) : 0;
  if (options & ~allowed.options) throw unknownOptions();
  const tables = options & TABLES ? hexadecimal(take(3)) : "";
  const profile = options & PROFILE ? hexadecimal(take(2)) : "";

  /** @type {Header["mode"]} */
  let mode = allowed.mode;
  let checksum = Boolean(options & CHECKSUM);
  /** @type {Packet | null} */
  let packet = null;
  if (kind === PACKET) {
    const field = withoutParity(takeNumber(2));
    const tag = FORMATS[format].tags ? takeNumber(1) : 0;
    if (tag & LPC_PACKET) {
      if (first & HAS_OPTIONS) throw unknownOptions();
      mode = "lpc";
    }
    let place = (field >> 1) & 7;
    if (place === 7) {
      const further = takeNumber(1);
      place = further === 255 ? takeNumber(2) : place + further;
    }
    checksum = Boolean(field & 0x8000);
    packet = { id: (field >> 4) & 1023, place, last: Boolean(field & 0x4000), tag: tag & ~LPC_PACKET };
  }
  return { format, mode, tables, profile, checksum, live: Boolean(options & LIVE), packet, size };
}

/**
 * The bytes of a header of the phonetic mode that names no tables or profile, and is not live.
 *
 * @param {Pick<Header, "format" | "checksum" | "packet">} header
 */
export function packHeader({ format, checksum, packet }) {
  const hasOptions = checksum && !packet;
  const kind = packet ? PACKET : PHONETIC;
  const bytes = [0x80 | withParity((format << 4) | (kind << 2) | (hasOptions ? HAS_OPTIONS : 0))];
  if (hasOptions) bytes.push(withParity(CHECKSUM));
  if (packet) {
    const { id, place, last, tag } = packet;
    const flags = (checksum ? 0x8000 : 0) | (last ? 0x4000 : 0);
    const field = withParity(flags | (id << 4) | (Math.min(place, 7) << 1));
    bytes.push(field >> 8, field & 0xff);
    if (FORMATS[format].tags) bytes.push(tag);
    if (place >= 7) bytes.push(Math.min(place - 7, 255));
    if (place >= 7 + 255) bytes.push(place >> 8, place & 0xff);
  }
  return Uint8Array.from(bytes);
}

/**
 * 1 if a field has an odd number of ones, and otherwise 0.
 *
 * @param {number} field
 */
function parityOf(field) {
  let parity = 0;
  for (let bits = field; bits; bits >>= 1) parity ^= bits & 1;
  return parity;
}

/** @type {(field: number) => number} A field with its lowest bit set so that the number of its ones is even. */
const withParity = (field) => field | parityOf(field);

/**
 * A field with its lowest bit cleared, which must have made the number of its ones even.
 *
 * @param {number} field
 */
function withoutParity(field) {
  if (parityOf(field)) throw new CodecError("damaged", "The stream is damaged: its header's parity is wrong.");
  return field & ~1;
}
