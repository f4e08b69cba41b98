/** From streams and packets, in any order and with copies and losses, to messages. */

import { hexadecimal } from "../archive.js";
import { CodecError } from "../errors.js";
import { grouped } from "./grouping.js";
import { readHeader } from "./header.js";
import { byFirstArrival, sortRivals } from "./rivals.js";
import { MAX_SECONDS, headerOf, readStream } from "./stream.js";

/** @import { Arrival, PacketSet } from "./rivals.js" */
/** @import { Tables } from "./tables.js" */
/** @import { Header, Stream } from "./types.js" */

/**
 * @typedef {object} Piece A packet or a whole stream that has arrived.
 * @property {Uint8Array} bytes Its own, without whatever followed.
 * @property {Header} header
 * @property {string} [speaker] The speaker's fields, as `readPieces` gives them. They choose between rivals.
 * @property {string} [sender] An address that the link vouches for. Packets of two senders never join.
 * @property {string} [name] That a chat gives its sender. Packets under two names join only if their speakers agree.
 * @property {number} [timeS] When it arrived, in seconds.
 */

/**
 * @template {Piece} [P=Piece]
 * @typedef {object} Message
 * @property {number | null} id Null for a whole stream.
 * @property {P[]} pieces Those that arrived, in the order of their places.
 * @property {boolean} hasLast
 * @property {boolean} complete
 * @property {boolean} ambiguous Its packets fit several other messages, and are kept apart from all.
 * @property {number[]} missing The places known to be lacking. Until the last packet is here, the next always is.
 */

/** @typedef {(header: Header) => Tables | Promise<Tables>} TablesFor */

const LARGEST_PACKET = 4096;
/** The bytes after damage, in which the next stream is looked for. */
const FURTHEST_SEARCH = 2 * LARGEST_PACKET;
const WHITE_SPACE = [9, 10, 11, 12, 13, 32];
/** The refusals that are a fault of the bytes, and not of the model's files or of a limit. */
const STREAM_FAULTS = ["not_a_stream", "damaged", "newer_format", "wrong_model", "cut_stream"];
/** The signatures of files that start as a stream does. */
const OTHER_FILES = ["\x89PNG\r\n", "\x89HDF\r\n", "\x93NUMPY"];
/** A packet's first symbols of these names. All packets of one speaker's turn repeat them. */
const SPEAKER_FIELDS = ["base_pitch", "level", "speaker_stage", "speaker_index"];

/**
 * Read all the streams and packets that lie end to end in `bytes`.
 *
 * A damaged stream mostly ends too early. So one without a checksum counts only if what follows it makes sense: nothing,
 * padding, or more streams that count. With `ignoreTrailing`, whatever follows a stream and cannot be read is passed
 * over. The first refusal is returned beside the pieces, or thrown if there are none. `maxSeconds` counts for them all.
 *
 * @param {Uint8Array} bytes
 * @param {TablesFor} tablesFor
 * @param {{maxSeconds?: number, ignoreTrailing?: boolean}} [options]
 * @returns {Promise<{pieces: (Piece & Stream)[], refusal: CodecError | null}>}
 */
export async function readPieces(bytes, tablesFor, { maxSeconds = MAX_SECONDS, ignoreTrailing = false } = {}) {
  if (OTHER_FILES.includes(String.fromCharCode(...bytes.subarray(0, 6)))) {
    throw new CodecError("not_a_stream", "This is not a stream of speech.");
  }
  /** @type {(Piece & Stream)[]} */
  const pieces = [];
  /** @type {CodecError | null} */
  let refusal = null;
  let confirmed = 0;
  /** @type {Uint8Array | null} */
  let rest = bytes;
  while (rest) {
    try {
      const piece = await readPiece(rest, tablesFor, maxSeconds);
      pieces.push(piece);
      maxSeconds -= piece.seconds;
      rest = afterPadding(rest.subarray(piece.size));
      if (!rest || piece.header.checksum || goesOn(piece.header, rest)) confirmed = pieces.length;
    } catch (error) {
      if (!(error instanceof CodecError && STREAM_FAULTS.includes(error.code)) || !rest) throw error;
      if (!ignoreTrailing || rest === bytes) {
        const isLeftOver = confirmed < pieces.length && error.code !== "wrong_model";
        refusal ??= isLeftOver ? leftOver(rest.length) : error;
        if (isLeftOver) pieces.length = confirmed;
      }
      confirmed = pieces.length;
      rest = await nextWithChecksum(rest.subarray(1), tablesFor);
    }
  }
  if (pieces.length === 0) throw refusal;
  return { pieces, refusal };
}

/** @param {number} count */
function leftOver(count) {
  return new CodecError("damaged", `The stream is damaged, or is none: ${count} bytes are left over after its end.`);
}

/**
 * @param {Uint8Array} bytes
 * @param {TablesFor} tablesFor
 * @param {number} maxSeconds
 * @returns {Promise<Piece & Stream>}
 */
async function readPiece(bytes, tablesFor, maxSeconds) {
  const stream = readStream(bytes, await tablesFor(readHeader(bytes)), { maxSeconds });
  const own = bytes.subarray(0, stream.size);
  // A default stream that was cut after its first byte and padded with zeros would read as an empty one.
  if (stream.header.size > 1 && own.subarray(1).every((byte) => byte === 0)) {
    throw new CodecError("cut_stream", "The stream is cut short: only zeros follow its first byte.");
  }
  const fields = SPEAKER_FIELDS.map((field) => stream.symbols.find(([name]) => name === field)?.[1]);
  return { ...stream, bytes: own, speaker: fields.join() };
}

/**
 * The bytes that follow a stream, from where the next one would start, or null if they are all padding. That is white
 * space and one repeated byte. Between streams, it must not be a byte with which a stream can start.
 * @param {Uint8Array} bytes
 */
function afterPadding(bytes) {
  /** @type {(start: number, values: number[]) => number} */
  const skip = (start, values) => {
    while (start < bytes.length && values.includes(bytes[start])) start++;
    return start;
  };
  const runStart = skip(0, WHITE_SPACE);
  const end = skip(skip(runStart, [bytes[runStart]]), WHITE_SPACE);
  if (end === bytes.length) return null;
  return bytes.subarray(bytes[runStart] >> 6 === 0b10 ? runStart : end);
}

/**
 * Whether these bytes start with the header of another packet of the same message.
 * @param {Header} header
 * @param {Uint8Array} following
 */
function goesOn({ packet }, following) {
  const other = headerOf(following)?.packet;
  return Boolean(packet && other && packet.id === other.id && packet.tag === other.tag);
}

/**
 * The bytes from the next intact stream on. After damage, only a checksum can tell where that starts.
 * @param {Uint8Array} bytes
 * @param {TablesFor} tablesFor
 */
async function nextWithChecksum(bytes, tablesFor) {
  for (let start = 0; start < Math.min(bytes.length, FURTHEST_SEARCH); start++) {
    const rest = bytes.subarray(start);
    const header = headerOf(rest);
    if (!header?.checksum) continue;
    const tables = await tablesFor(header);
    try {
      readStream(header.packet ? rest.subarray(0, LARGEST_PACKET) : rest, tables);
      return rest;
    } catch (error) {
      if (!(error instanceof CodecError)) throw error;
    }
  }
  return null;
}

/**
 * The messages that pieces make up, in the order in which they began to arrive. Copies are dropped.
 *
 * An id never expires by time alone, because a person may paste the missing packet on another day.
 *
 * @template {Piece} P
 * @param {Iterable<P>} pieces In the order of their arrival.
 * @returns {Message<P>[]}
 */
export function gatherMessages(pieces) {
  const distinct = [...grouped(pieces, copyKey).values()].map(([first]) => first);
  /** @type {Arrival[]} */
  const arrivals = distinct.map(({ header, speaker = "", name = "", timeS = NaN }, number) => {
    const { place, last } = header.packet ?? { place: 0, last: true };
    return { number, place, last, speaker, name, timeS };
  });
  const byKey = grouped(arrivals, ({ number }) => messageKey(distinct[number]));
  const sets = [...byKey.values()].flatMap(sortRivals).sort(byFirstArrival);
  return sets.map((packets) => messageOf(packets, distinct));
}

/** @type {(piece: Piece) => string} What a piece shares with its copies alone. */
export const copyKey = ({ bytes, sender = "" }) => `${hexadecimal(bytes)} ${sender}`;

/**
 * What all packets of a message share: their sender, and their header less its place.
 * @param {Piece} piece
 */
export function messageKey(piece) {
  const { format, mode, tables, profile, checksum, packet } = piece.header;
  if (!packet) return copyKey(piece);
  return JSON.stringify([format, mode, tables, profile, checksum, packet.id, packet.tag, piece.sender ?? ""]);
}

/**
 * @template {Piece} P
 * @param {PacketSet} packets
 * @param {P[]} pieces By the numbers of their arrivals.
 * @returns {Message<P>}
 */
function messageOf({ arrivals, first, highest, hasLast, ambiguous }, pieces) {
  const known = highest + (hasLast ? 1 : 2);
  return {
    id: pieces[first.number].header.packet?.id ?? null,
    pieces: [...arrivals.values()].sort((a, b) => a.place - b.place).map(({ number }) => pieces[number]),
    hasLast,
    complete: arrivals.size === known,
    ambiguous,
    // Listed only when asked for, since a packet of a few bytes may claim that 65,535 came before it.
    get missing() {
      return Array.from({ length: known }, (_, place) => place).filter((place) => !arrivals.has(place));
    },
  };
}
