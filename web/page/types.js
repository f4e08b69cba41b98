/** What the page stores, and what passes between it and its worker. */

/** @import { Note } from "../decoder.js" */

/**
 * @typedef {object} Entry One item of the conversation. It holds enough to be listed and searched without a decoder.
 * @property {string} id Of this device's choosing.
 * @property {"note" | "text"} kind A voice note, or a plain text message.
 * @property {"received" | "sent"} direction
 * @property {string} name Of the sender, or of the recipient if this device sent it. Empty if unknown.
 * @property {string} address The same person's address on a link, such as a radio's node number. Empty if unknown.
 * @property {string} via How it came or went, in words: a file's name, "Pasted text", "SMS" or a radio's channel.
 * @property {number} time In milliseconds since 1970.
 * @property {number} order Counts up as things arrive, and so sorts the entries of one time.
 * @property {Part[]} parts A note's packets in the order of their places, or its one whole stream. A text has none.
 * @property {ShownWord[]} words A text is one long word.
 * @property {number} seconds
 * @property {boolean} complete
 * @property {boolean} [ambiguous] Whether some packets fitted both this note and another, and were kept apart.
 * @property {boolean} [needsSummary] Whether `words` holds only the note's first words, as the first database did.
 * @property {string} [destination] The id of the `Destination` of a sent note.
 * @property {number} [deletedAt] When the user deleted it. It can be restored for some days.
 */

/** @typedef {Origin & PartFacts} Part A packet or a whole stream. */

/**
 * @typedef {object} PartFacts
 * @property {Uint8Array} bytes
 * @property {number} order As an entry's.
 * @property {string} [line] What a sent part's message says: its armour, or a link. A file has none.
 * @property {Delivery} [delivery] Of a sent part.
 * @property {string} [remark] On the delivery, such as why it failed.
 */

/** @typedef {"arrival" | "clock" | "date"} TimeSource A chat's line may give a date, only a time of day, or neither. */

/** @typedef {"waiting" | "copied" | "shared" | "saved" | "sent" | "relayed" | "arrived" | "failed"} Delivery */

/**
 * @typedef {object} ShownWord
 * @property {string} text
 * @property {boolean} [doubtful]
 * @property {boolean} [lost] Whether it stands for packets that did not arrive.
 */

/**
 * @typedef {object} Origin Who sent something, and when.
 * @property {string} name
 * @property {string} address
 * @property {number} time
 * @property {TimeSource} timeSource
 */

/**
 * @typedef {object} Arrival Something that the user or a link gave.
 * @property {string} source Where it came from, in words. It becomes the entries' `via`.
 * @property {string | Blob | Uint8Array} content
 * @property {Origin} [origin] Given by a link. Without it, the content is read as a chat, whose lines may name theirs.
 */

/**
 * @typedef {object} KeptProfile
 * @property {string} id By which a note names it.
 * @property {string} source
 * @property {Uint8Array} bytes
 */

/**
 * @typedef {object} Refusal
 * @property {string} code A `CodecError`'s, or `failed` for a fault of the page or the browser.
 * @property {string} message
 * @property {string} [source]
 * @property {number} [count] How many lines or packets were left out for it, where the rest could be used.
 */

/**
 * What became of an entry. It is "parted" if packets that it held turned out to be another note's, and "named" if it
 * was here without its sender. "Known" and "deleted" leave it as it was.
 * @typedef {"new" | "grown" | "parted" | "restored" | "named" | "known" | "deleted"} Outcome
 */

/**
 * @typedef {object} Intake What some arrivals held.
 * @property {{ entry: Entry, outcome: Outcome }[]} entries
 * @property {string[]} merged The ids of entries whose packets have all moved to others.
 * @property {number} erased How many lines were left out because their notes were deleted long ago.
 * @property {KeptProfile[]} profiles
 * @property {Refusal[]} refusals
 */

/**
 * @typedef {object} Packets
 * @property {number} known How many the message has at least.
 * @property {boolean} hasLast Whether those are all.
 * @property {number[]} missing Their places, from 0.
 */

/** @typedef {ShownWord & { startS: number, endS: number }} TimedWord */

/**
 * What is shown of an open note. A whole stream has no `packets`.
 * @typedef {Pick<Note, "mode" | "bytes" | "seconds" | "complete" | "melody" | "missingProfiles">
 *   & { words: TimedWord[], packets: Packets | null }} OpenNote
 */

export {};
