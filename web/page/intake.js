/** In the worker: deciding which lines are news, and gathering them with the packets already kept into notes. */

import { hexadecimal } from "../archive.js";
import { readHeader } from "../bitstream/header.js";
import { gatherMessages } from "../bitstream/messages.js";
import { fingerprintOf } from "./fingerprints.js";
import { Reading, readStored } from "./reading.js";
import { summaryOf } from "./summary.js";

/** @import { Decoder } from "../decoder.js" */
/** @import { Line } from "./reading.js" */
/** @import { Arrival, Entry, Intake, Origin, Outcome, Part } from "./types.js" */

/** Within this, the same note from the same person is a copy. Later, they have said the same again. */
const COPY_MS = 600_000;
const DAY_MS = 24 * 3600 * 1000;

/**
 * The notes and profiles in some arrivals, and what was refused. One bad part does not spoil the others.
 * @param {Decoder} decoder
 * @param {Arrival[]} arrivals
 * @param {Entry[]} entries All that are kept.
 * @param {string[]} erased The fingerprints of the parts of erased notes.
 * @returns {Promise<Intake>}
 */
export async function takeIn(decoder, arrivals, entries, erased) {
  const reading = new Reading(decoder);
  /** @type {Line[][]} */
  const linesOfEach = [];
  for (const arrival of arrivals) linesOfEach.push(await reading.linesOf(arrival));
  const lines = linesOfEach.flat();

  // A deleted note comes back only if the user gives that one note by itself.
  const isFromLink = arrivals.some(({ origin }) => origin);
  const isAlone = !isFromLink && !reading.hasOtherMessages && new Set(lines.map(messageKey)).size === 1;
  const sorting = new Sorting(decoder, entries, new Set(isAlone || isFromLink ? [] : erased), isAlone);

  // Lines that are known are not decoded, so they do not count towards the limits.
  for (const line of lines) {
    if (await sorting.recognises(line)) continue;
    for (const piece of await reading.piecesOf(line)) {
      if (!(await sorting.recognises(piece))) await sorting.add(piece);
    }
  }
  await sorting.gatherPackets((error, source) => reading.refuse(error, source));
  const { merged, erasedCount } = sorting;
  const { profiles, refusals } = reading;
  return { entries: [...sorting.outcomes.values()], merged, erased: erasedCount, profiles, refusals };
}

/**
 * The id of a packet that is one of several. A whole stream, or a message's only packet, has none.
 * @param {{ bytes: Uint8Array }} piece
 */
function packetId({ bytes }) {
  try {
    const { packet } = readHeader(bytes);
    return packet && !(packet.last && packet.place === 0) ? packet.id : undefined;
  } catch {
    return undefined; // it is refused when it is read
  }
}

/**
 * Lines that differ in this cannot be of one note.
 * @param {Line} line
 */
function messageKey(line) {
  return packetId(line) ?? hexadecimal(line.bytes);
}

/**
 * Whether a line with the same bytes as a kept part is a copy of it. Typed notes such as "copy" come out the same
 * whoever sends them, so a short note is a copy only if nothing tells its sender or its time apart.
 * @param {Line} line
 * @param {Origin} kept
 */
function isCopy(line, kept) {
  const hasAddresses = Boolean(line.address && kept.address);
  if (hasAddresses && line.address !== kept.address) return false;
  if (packetId(line) !== undefined) return true;
  if (!hasAddresses && line.name && kept.name && line.name !== kept.name) return false;

  const sources = [line.timeSource, kept.timeSource];
  if (sources.includes("arrival")) return true;
  const apartMs = Math.abs(line.time - kept.time);
  const beyondWholeDaysMs = Math.abs(apartMs - DAY_MS * Math.round(apartMs / DAY_MS));
  return (sources.includes("clock") ? beyondWholeDaysMs : apartMs) <= COPY_MS;
}

/** Sorts lines into those that are known, new notes, and packets that join others. */
class Sorting {
  /** @type {Map<string, { entry: Entry, outcome: Outcome }>} By the entries' ids. */
  outcomes = new Map();
  /** @type {string[]} */
  merged = [];
  erasedCount = 0;
  /** @type {Map<string, { entry: Entry, part: Part }[]>} What is kept, by its bytes. */
  #kept = new Map();
  /** @type {Map<number, { part: Part, source: string }[]>} The new packets, by their messages' ids. */
  #packets = new Map();
  #order = 0;
  #decoder;
  #entries;
  #erased;
  #restores;

  /**
   * @param {Decoder} decoder
   * @param {Entry[]} entries
   * @param {Set<string>} erased
   * @param {boolean} restores Whether a line of a deleted note brings it back.
   */
  constructor(decoder, entries, erased, restores) {
    this.#decoder = decoder;
    this.#entries = entries;
    this.#erased = erased;
    this.#restores = restores;
    for (const entry of entries) this.#index(entry);
  }

  /**
   * Whether a line has come before. If so, that is recorded.
   * @param {Line} line
   */
  async recognises(line) {
    const same = this.#kept.get(hexadecimal(line.bytes)) ?? [];
    const known = same.find(({ entry, part }) => entry.direction === "sent" || isCopy(line, part));
    if (known) {
      this.#noteKnown(known.entry, known.part, line);
      return true;
    }
    if (!this.#erased.size) return false;
    const fingerprints = await Promise.all([line.name, ""].map((name) => fingerprintOf(line.bytes, name)));
    const isErased = fingerprints.some((fingerprint) => this.#erased.has(fingerprint));
    if (isErased) this.erasedCount++;
    return isErased;
  }

  /** @param {Line} piece An intact stream or packet that has not come before. */
  async add({ source, ...facts }) {
    const part = { ...facts, order: ++this.#order };
    const id = packetId(part);
    if (id !== undefined) {
      this.#packets.set(id, [...(this.#packets.get(id) ?? []), { part, source }]);
      return;
    }
    const entry = await this.#entryOf([part], source);
    this.#index(entry);
    this.outcomes.set(entry.id, { entry, outcome: "new" });
  }

  /**
   * Gather the new packets with all the kept ones that have the same id. A new one may move earlier ones to another note.
   * @param {(error: unknown, source: string) => void} refuse Called for packets that together are too long.
   */
  async gatherPackets(refuse) {
    for (const [id, arrived] of this.#packets) {
      const kin = this.#entries.filter(
        ({ direction, parts }) => direction === "received" && parts.length && packetId(parts[0]) === id,
      );
      const { source } = arrived[0];
      const parts = [...kin.flatMap((entry) => entry.parts), ...arrived.map(({ part }) => part)];
      await this.#regather(kin, parts, source).catch((error) => refuse(error, source));
    }
  }

  /**
   * @param {Entry[]} kin
   * @param {Part[]} parts Theirs, and the new ones.
   * @param {string} source
   */
  async #regather(kin, parts, source) {
    const pieces = [];
    for (const part of parts.toSorted((a, b) => a.order - b.order)) {
      const [piece] = (await readStored(this.#decoder, part.bytes)).pieces;
      const { address, name, time } = part;
      pieces.push({ ...piece, part, sender: address || undefined, name: name || undefined, timeS: time / 1000 });
    }

    const unclaimed = new Set(kin);
    /** @type {{ entry: Entry, outcome: Outcome }[]} */
    const outcomes = [];
    for (const { pieces: own, ambiguous } of gatherMessages(pieces)) {
      const ownParts = own.map(({ part }) => part);
      const shared = (/** @type {Entry} */ entry) => entry.parts.filter((part) => ownParts.includes(part)).length;
      const [old] = [...unclaimed].filter(shared).sort((a, b) => shared(b) - shared(a));
      unclaimed.delete(old);
      const hasLost = old && shared(old) < old.parts.length;
      const hasGained = !old || shared(old) < ownParts.length;
      if (!hasLost && !hasGained && Boolean(old.ambiguous) === Boolean(ambiguous)) continue;

      const entry = { ...(await this.#entryOf(ownParts, old?.via ?? source)), ambiguous };
      if (old) entry.id = old.id;
      if (!hasGained) entry.deletedAt = old.deletedAt;
      outcomes.push({ entry, outcome: !old ? "new" : hasGained ? "grown" : "parted" });
    }
    for (const outcome of outcomes) this.outcomes.set(outcome.entry.id, outcome);
    for (const { id } of unclaimed) {
      this.outcomes.delete(id);
      this.merged.push(id);
    }
  }

  /**
   * @param {Part[]} parts
   * @param {string} via
   * @returns {Promise<Entry>}
   */
  async #entryOf(parts, via) {
    const [first, ...later] = parts.toSorted((a, b) => a.order - b.order);
    const { name, address } = [first, ...later].find((part) => part.name || part.address) ?? first;
    const summary = await summaryOf(this.#decoder, parts);
    const { time, order } = first;
    return {
      id: crypto.randomUUID(),
      kind: "note",
      direction: "received",
      name,
      address,
      via,
      time,
      order,
      parts,
      ...summary,
    };
  }

  /**
   * @param {Entry} entry
   * @param {Part} part The one that the line repeats.
   * @param {Line} line
   */
  #noteKnown(entry, part, { name, address, time, timeSource }) {
    /** @type {Outcome} */
    let outcome = "known";
    if (entry.direction === "received" && !part.name && !part.address && (name || address)) {
      const origin = timeSource === "arrival" ? { name, address } : { name, address, time, timeSource };
      Object.assign(part, origin);
      if (!entry.name && !entry.address) Object.assign(entry, { name, address, time: part.time });
      outcome = "named";
    }
    if (entry.deletedAt !== undefined) {
      outcome = this.#restores ? "restored" : "deleted";
      if (this.#restores) entry.deletedAt = undefined;
    }
    const earlier = this.outcomes.get(entry.id)?.outcome ?? "known";
    if (earlier === "known") this.outcomes.set(entry.id, { entry, outcome });
  }

  /** @param {Entry} entry */
  #index(entry) {
    this.#order = Math.max(this.#order, entry.order);
    for (const part of entry.parts) {
      const key = hexadecimal(part.bytes);
      this.#kept.set(key, [...(this.#kept.get(key) ?? []), { entry, part }]);
      this.#order = Math.max(this.#order, part.order);
    }
  }
}
