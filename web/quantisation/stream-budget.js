/** Quantising and writing a whole stream, at a bitrate or within a size. It has one phrase and one speaker. */

import { framingBits, headerFor, writeStream } from "../bitstream/writer.js";
import { TooFewBytes } from "../errors.js";
import { sum } from "../synthesis/dsp/numbers.js";
import { PhraseQuantiser, speakerChoices } from "./phrase-quantiser.js";
import { coarsest, fitPhrase } from "./rate-control.js";

/** @import { SpeakerFit } from "./speaker.js" */
/** @import { Timeline } from "./timeline.js" */

/** The pause that is kept at each end, where a size limit trims the silence. */
const TRIMMED_PAUSE_FRAMES = 20;

/**
 * The finest stream within a bitrate and a size. The rate is a soft limit, since the words are sent even where they
 * alone need more. To meet the size, the silence at the ends and then the spellings give way.
 * @param {Timeline} timeline
 * @param {SpeakerFit} fit
 * @param {{bitrate: number, maxBytes: number, checksum: boolean}} limits One of the numbers may be infinite.
 */
export function quantiseStream(timeline, fit, { bitrate, maxBytes, checksum }) {
  const { tables } = timeline.model;
  const header = headerFor(checksum);
  const earnedBytes = bitrate < Infinity ? Math.floor(sum(timeline.earnedBits(bitrate)) / 8) : Infinity;
  const allowedBits = 8 * Math.min(earnedBytes, maxBytes) - framingBits(header, tables);
  const choices = speakerChoices(fit);
  const trimmed = timeline.trimmed(TRIMMED_PAUSE_FRAMES);
  let needed = Infinity;
  for (const version of [timeline, trimmed, trimmed.withoutSpellings()]) {
    const quantiser = new PhraseQuantiser(version, header, choices);
    needed = writeStream(header, coarsest(quantiser).symbols, tables).length;
    if (needed <= maxBytes) return writeStream(header, fitPhrase(quantiser, allowedBits).symbols, tables);
  }
  throw new TooFewBytes(maxBytes, needed, "bytes");
}
