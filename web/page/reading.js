/** In the worker: the streams, packets and profiles in what the user gave, within the limits on what is taken at once. */

import { textFromBytes, unwrap } from "../bitstream/armour.js";
import { readHeader } from "../bitstream/header.js";
import { readPieces } from "../bitstream/messages.js";
import { readProfile, startsAsProfile } from "../bitstream/profile.js";
import { CodecError } from "../errors.js";
import { Chat } from "./chat.js";
import { MOST_FILE_BYTES, MOST_NOTE_S, MOST_S_AT_ONCE, MOST_STREAMS_AT_ONCE } from "./limits.js";
import { refusalOf } from "./worker-server.js";

/** @import { Decoder } from "../decoder.js" */
/** @import { Arrival, KeptProfile, Origin, Refusal } from "./types.js" */

/** @typedef {Origin & { bytes: Uint8Array, source: string }} Line A line of armour, a file's bytes, or one piece of those. */

const MOST_S_PER_BYTE = 4; // of any stream
/** Any header of the shipped model will do, since a profile names only its Gaussians. */
const PLAIN_HEADER = readHeader(Uint8Array.of(0x80));
/** Failures that are no fault of the stream being read. */
const OF_THE_PAGE = ["no_model", "no_https"];

export class Reading {
  /** @type {KeptProfile[]} */
  profiles = [];
  /** Whether a chat was among the arrivals that has messages besides its notes. */
  hasOtherMessages = false;
  /** @type {Map<string, Refusal & { count: number }>} By source and code. */
  #faults = new Map();
  /** @type {Map<string, number>} How many lines each source has. */
  #lineCounts = new Map();
  #spentS = 0;
  #spentStreams = 0;
  #now = Date.now();
  #decoder;

  /** @param {Decoder} decoder */
  constructor(decoder) {
    this.#decoder = decoder;
  }

  /** @returns {Refusal[]} */
  get refusals() {
    return [...this.#faults.values()].map((fault) => {
      const isOneOfSeveral = (this.#lineCounts.get(fault.source ?? "") ?? 0) > 1;
      return { ...fault, count: isOneOfSeveral && !OF_THE_PAGE.includes(fault.code) ? fault.count : 0 };
    });
  }

  /**
   * @param {unknown} error
   * @param {string} source
   * @param {number} [count] Of the lines that it costs.
   */
  refuse(error, source, count = 1) {
    const refusal = refusalOf(error);
    const key = `${refusal.code} ${source}`;
    this.#faults.set(key, { ...refusal, source, count: count + (this.#faults.get(key)?.count ?? 0) });
  }

  /**
   * The lines of one arrival, which are not yet decoded. A profile is put aside.
   * @param {Arrival} arrival
   * @returns {Promise<Line[]>}
   */
  async linesOf({ source, content, origin }) {
    try {
      const input = await contentOf(content);
      if (typeof input !== "string" && startsAsProfile(input)) {
        await this.#readProfile(input, source);
        return [];
      }
      const { lines, damaged } = unwrap(input);
      this.#lineCounts.set(source, lines.length + damaged);
      if (damaged) this.refuse(new CodecError("damaged", "Some armour is damaged."), source, damaged);

      const isText = !origin && lines[0].bytes !== input;
      const text = typeof input === "string" ? input : textFromBytes(input);
      const chat = new Chat(isText ? text : "", this.#now);
      this.hasOtherMessages ||= chat.length > lines.length;
      return lines.map(({ bytes, start }) => ({ ...(origin ?? chat.originAt(start)), bytes, source }));
    } catch (error) {
      this.refuse(error, source);
      return [];
    }
  }

  /**
   * The intact streams and packets of a line. A file may hold several, end to end.
   * @param {Line} line
   * @returns {Promise<Line[]>}
   */
  async piecesOf(line) {
    if (this.#spentStreams >= MOST_STREAMS_AT_ONCE || this.#spentS >= MOST_S_AT_ONCE) {
      this.refuse(new CodecError("too_much", "There is too much at once."), line.source);
      return [];
    }
    try {
      const { pieces, refusal } = await readStored(this.#decoder, line.bytes);
      if (refusal) {
        this.#lineCounts.set(line.source, pieces.length + 1);
        this.refuse(refusal, line.source);
      }
      this.#spentStreams += pieces.length;
      for (const { seconds } of pieces) this.#spentS += seconds;
      return pieces.map(({ bytes }) => ({ ...line, bytes: bytes.slice() })); // a copy, or all of the file would be stored
    } catch (error) {
      const { code } = refusalOf(error);
      if (OF_THE_PAGE.includes(code)) throw error;
      if (code !== "newer_format") this.#spentS += Math.min(MOST_NOTE_S, MOST_S_PER_BYTE * line.bytes.length);
      this.refuse(error, line.source);
      return [];
    }
  }

  /**
   * @param {Uint8Array} bytes
   * @param {string} source
   */
  async #readProfile(bytes, source) {
    const { id } = await readProfile(bytes, await this.#decoder.tablesFor(PLAIN_HEADER)).catch((error) => {
      throw error.code === "damaged" ? new CodecError("bad_profile", error.message) : error;
    });
    this.profiles.push({ id, source, bytes });
  }
}

/**
 * @param {Decoder} decoder
 * @param {Uint8Array} bytes
 */
export function readStored(decoder, bytes) {
  return readPieces(bytes, (header) => decoder.tablesFor(header), { maxSeconds: MOST_NOTE_S });
}

/** @param {Arrival["content"]} content */
async function contentOf(content) {
  const size = content instanceof Blob ? content.size : content.length;
  if (size > MOST_FILE_BYTES) throw new CodecError("too_large", "It is too large.");
  if (!(content instanceof Blob)) return content;
  try {
    return new Uint8Array(await content.arrayBuffer());
  } catch {
    throw new CodecError("unreadable", "It cannot be read.");
  }
}
