/**
 * Quantising and writing a message as packets, each of which is a stream of one phrase.
 *
 * The speaker is quantised as for a whole stream. Each packet then repeats the speaker's first stages, and carries a
 * share of the rest.
 */

import { placeOfLowest } from "../analysis/dsp/statistics.js";
import { framesOf, pauseSpan, phonesOf } from "../analysis/spans.js";
import { crc32 } from "../bitstream/checksums.js";
import { EDGE, ESCAPE, PAUSE } from "../bitstream/phones.js";
import { RESTART_BITS } from "../bitstream/sizes.js";
import { bitsOf, framingBits, headerFor, writeStream } from "../bitstream/writer.js";
import { TooFewBytes } from "../errors.js";
import { clip, edgesOf, sum } from "../synthesis/dsp/numbers.js";
import { PhraseQuantiser, speakerChoices } from "./phrase-quantiser.js";
import { coarsest, fitPhrase } from "./rate-control.js";
import { decodedSpeaker, speakerSymbols } from "./speaker.js";

/** @import { Span } from "../analysis/spans.js" */
/** @import { Symbols } from "../bitstream/writer.js" */
/** @import { Opening, SpeakerFit } from "./speaker.js" */
/** @import { Timeline } from "./timeline.js" */

/** @typedef {{bitrate: number, packetBytes: number, checksum: boolean, messageId?: number}} PacketLimits */

export const MESSAGE_IDS = 1024;
/** Coprime to the number of ids, so that a tag says nothing of the id. */
const TAGS = 127;
const LARGEST_PACKET = 4096;
/** Any one phone fits in these. */
const SMALLEST_PHRASE_BITS = 112;
/** The most of the speaker's first stages that every packet repeats, and the most of a packet that those may take. */
const [REPEATED_STAGES, REPEATED_SHARE] = [3, 0.06];
/** How far from an even share a cut moves, to fall at a pause. */
const PAUSE_LURE = 0.12;

/**
 * The packets of one message. `bitrate` is that of the speech, and each packet's own fields come on top.
 * @param {Timeline} timeline
 * @param {SpeakerFit} fit
 * @param {PacketLimits} limits
 */
export function quantisePackets(timeline, fit, limits) {
  const { bitrate, packetBytes, checksum, messageId } = limits;
  const { tables } = timeline.model;
  const needed = Math.ceil((framingBits(packetHeader(checksum, 7), tables) + SMALLEST_PHRASE_BITS) / 8);
  if (packetBytes < needed) throw new TooFewBytes(packetBytes, needed, "bytes");

  const whole = fitPhrase(
    new PhraseQuantiser(timeline, headerFor(false), speakerChoices(fit)),
    sum(timeline.earnedBits(bitrate)),
  );
  const packetiser = new Packetiser(timeline.frames, fit.opening, whole.symbols.speaker_index, limits);
  packetiser.pack(timeline);

  // The size stays out of the hash, so that two sizes of one message are sure to differ in their ids and tags.
  const number = crc32(new TextEncoder().encode(JSON.stringify([whole.symbols, bitrate, checksum]))) + packetBytes;
  return packetiser.chosen.map((symbols, place, all) => {
    const packet = { id: messageId ?? number % MESSAGE_IDS, tag: number % TAGS, place, last: place === all.length - 1 };
    return writeStream(headerFor(checksum, packet), symbols, tables);
  });
}

/** @type {(checksum: boolean, place: number) => ReturnType<typeof headerFor>} One of the right size. */
const packetHeader = (checksum, place) => headerFor(checksum, { id: 0, tag: 0, place, last: false });

class Packetiser {
  /** @type {Symbols[]} Those of each packet so far. */
  chosen = [];
  #framesDone = 0;
  #frames;
  #opening;
  #indexes;
  #limits;

  /**
   * @param {number} frames Of the whole message.
   * @param {Opening} opening
   * @param {number[]} indexes The speaker's stages.
   * @param {PacketLimits} limits
   */
  constructor(frames, opening, indexes, limits) {
    this.#frames = frames;
    this.#opening = opening;
    this.#indexes = indexes;
    this.#limits = limits;
  }

  /**
   * Cut a timeline between words into as few pieces as will fit the packets, with about equal budgets.
   * @param {Timeline} timeline
   */
  pack(timeline) {
    const { spans } = timeline;
    const earned = edgesOf(timeline.earnedBits(this.#limits.bitrate));
    for (let start = 0, stop; start < spans.length; start = stop) {
      const left = earned[spans.length] - earned[start];
      const count = Math.ceil(left / (this.#roomBits(timeline) - RESTART_BITS));
      const cuts = [...spans.keys()].filter((n) => n > start && spans[n].kind !== "pause");
      const misses = cuts.map((n) => {
        const lure = spans[n - 1].kind === "pause" ? PAUSE_LURE : 0;
        return Math.abs(((earned[n] - earned[start]) * count) / left - 1) - lure;
      });
      stop = count > 1 && cuts.length ? cuts[placeOfLowest(misses)] : spans.length;
      this.#add(timeline.part(start, stop));
    }
  }

  /**
   * Quantise a piece as one packet, or as several if even its coarsest symbols do not fit. The speaker's stages and
   * then the spelling give way before a word is cut.
   * @param {Timeline} piece
   */
  #add(piece) {
    const roomBits = this.#roomBits(piece);
    const header = packetHeader(this.#limits.checksum, this.chosen.length);
    const speaker = decodedSpeaker(this.#opening, this.#indexes);
    const isOneSpan = piece.spans.length === 1;
    for (const runs of isOneSpan ? [this.#stageRuns(piece), []] : [this.#stageRuns(piece)]) {
      const choice = { symbols: speakerSymbols(this.#opening, runs), speaker, distortion: 0 };
      const quantiser = new PhraseQuantiser(piece, header, [choice]);
      if (coarsest(quantiser).bits > roomBits) continue;
      const earnedBits = sum(piece.earnedBits(this.#limits.bitrate)) + RESTART_BITS;
      this.chosen.push(fitPhrase(quantiser, Math.min(earnedBits, roomBits)).symbols);
      this.#framesDone += piece.frames;
      return;
    }
    if (isOneSpan && piece.spans[0].spelling) this.#add(piece.withoutSpellings());
    else for (const half of halves(piece)) this.#add(half);
  }

  /**
   * The speaker's stages for the next packet: the first ones, and its share of the others.
   * @param {Timeline} piece
   */
  #stageRuns(piece) {
    const stageBits = Math.max(...bitsOf(piece.model.tables, "speaker_index"));
    const affordable = Math.floor((REPEATED_SHARE * this.#roomBits(piece)) / stageBits);
    const repeated = Math.min(clip(affordable, 1, REPEATED_STAGES), this.#indexes.length);
    const [start, stop] = [this.#framesDone, this.#framesDone + piece.frames].map(
      (frame) => repeated + Math.floor(((this.#indexes.length - repeated) * frame) / this.#frames),
    );
    if (start === repeated) return [{ stage: 0, indexes: this.#indexes.slice(0, stop) }];
    return [
      { stage: 0, indexes: this.#indexes.slice(0, repeated) },
      { stage: start, indexes: this.#indexes.slice(start, stop) },
    ];
  }

  /**
   * The bits that the next packet has for its phrase.
   * @param {Timeline} timeline
   */
  #roomBits({ model }) {
    const { packetBytes, checksum } = this.#limits;
    const framing = framingBits(packetHeader(checksum, this.chosen.length), model.tables);
    return 8 * Math.min(packetBytes, LARGEST_PACKET) - framing;
  }
}

/**
 * Cut a piece near its middle: between spans, or else within its only span.
 * @param {Timeline} piece
 */
function halves(piece) {
  const cut = piece.spans.length > 1 ? piece : piece.withSpans(splitSpan(piece.spans[0]));
  const misses = edgesOf(cut.spans.map(framesOf)).map((edge) => Math.abs(edge - piece.frames / 2));
  const middle = 1 + placeOfLowest(misses.slice(1, -1));
  return [cut.part(0, middle), cut.part(middle, cut.spans.length)];
}

/**
 * A span as several: its words, or else two escapes of its phones, or else the halves of its only phone.
 * @param {Span} span
 * @returns {Span[]}
 */
function splitSpan(span) {
  if (span.parts.length > 1) {
    return span.parts.map((part) => ({ ...span, kind: part.word === EDGE ? "pause" : "word", parts: [part] }));
  }
  let phones = phonesOf(span);
  if (phones.length === 1) {
    const lengths = [Math.floor(phones[0].frames / 2), Math.ceil(phones[0].frames / 2)];
    if (phones[0].phone === PAUSE) return lengths.map((frames) => pauseSpan(0, frames));
    phones = lengths.map((frames) => ({ ...phones[0], frames, stateFrames: null }));
  }
  const middle = phones.length >> 1;
  return [phones.slice(0, middle), phones.slice(middle)].map((half) => ({
    ...span,
    parts: [{ word: ESCAPE, variant: 0, phones: half }],
  }));
}
