/** How large a note will be. This needs no model, so a page can show it while the user speaks. */

import { ARMOURS } from "./armour-lines.js";

export const DEFAULT_BITRATE = 100;
/** What a packet may spend beyond its speech, on the speaker and the contexts that it must start afresh. */
export const RESTART_BITS = 34;
/** A packet's header and flush, and its checksum. */
const [PACKET_FRAMING_BYTES, CHECKSUM_BYTES] = [4.5, 2];

/**
 * An estimate of what `Encoder.write` makes of so many seconds of speech. Long pauses make it smaller.
 *
 * @param {number} seconds
 * @param {{bitrate?: number, packetBytes?: number, armor?: false | "dense" | "safe"}} [options]
 * @returns {{bytes: number, characters: number, messages: number}} Without armour, there are no characters.
 */
export function sizeFor(seconds, { bitrate = DEFAULT_BITRATE, packetBytes, armor = false } = {}) {
  const armour = armor ? ARMOURS[armor] : null;
  let bytes = Math.floor((seconds * bitrate) / 8);
  let messages = 1;
  if (packetBytes !== undefined) {
    const overhead = PACKET_FRAMING_BYTES + RESTART_BITS / 8 + (armour ? 0 : CHECKSUM_BYTES);
    const room = (armour?.bytesWithin(packetBytes) ?? packetBytes) - overhead;
    messages = Math.max(Math.ceil(bytes / Math.max(room, 1)), 1);
    bytes += Math.floor(messages * overhead);
  }
  const characters = armour ? messages * armour.charactersFor(Math.floor(bytes / messages)) : 0;
  return { bytes, characters, messages };
}
