/** What the page says of refusals, packets, sizes and times. */

import { MOST_FILE_BYTES, MOST_NOTE_S } from "./limits.js";
import { textOf } from "./words.js";

/** @import { Delivery, Entry, Intake, Outcome, Packets, Refusal, ShownWord } from "./types.js" */

const MOST_LISTED = 8;

/** @type {Record<string, string>} For each code, the cause and the way out. */
const REFUSALS = {
  not_a_stream: "There is no note in it. A note is a line that starts with PHV9 or %V, or a .phv file.",
  damaged: "The note is damaged. Copy its whole line again, or ask for it to be sent again.",
  cut_stream: "The note is cut short. Ask for it to be sent again.",
  newer_format: "It was made by a newer version of Phovo. Ask whoever hosts this page to update it.",
  wrong_model: "The note was made with a custom model, which this page lacks. Open it with phovo decode --model.",
  too_long: `The note lasts over ${MOST_NOTE_S / 60} minutes, which is too long for this page. Open it with phovo decode.`,
  too_large: `It is over ${MOST_FILE_BYTES / 1e6} MB, which is far more than a note. Copy only the part with the notes.`,
  too_much: "There are too many notes to take at once, so the later ones were left out. Add those on their own.",
  bad_profile: "The profile is damaged or cut short. Ask for it to be sent again.",
  wrong_profile: "The profile was made for a custom model, which this page lacks.",
  unreadable: "It cannot be read. It may be a folder, or have been moved.",
  no_https: "The page cannot decode notes without HTTPS. Open it at an address that starts with https://.",
  no_model: "The voice could not be downloaded. Connect to the internet once, and try again.",
  bad_text: "Those words cannot be spoken. Write them in English letters, as they sound.",
};

/** @param {Refusal} refusal */
export function refusalWords({ code, message, count }) {
  const cause = REFUSALS[code] ?? `Something went wrong: ${message}`;
  return count ? `${counted(count, "line or packet was", "lines or packets were")} left out. ${cause}` : cause;
}

/**
 * What became of the notes and profiles that were given, or "" if there were none.
 * @param {Intake} intake
 */
export function intakeWords({ entries, erased, profiles }) {
  /** @type {(outcome: Outcome, isComplete?: boolean) => number} */
  const count = (outcome, isComplete) =>
    entries.filter((one) => one.outcome === outcome && (isComplete ?? one.entry.complete) === one.entry.complete)
      .length;
  /** @type {[number, string, string][]} */
  const sentences = [
    [count("new", true), "note added.", "notes added."],
    [count("new", false), "incomplete note added.", "incomplete notes added."],
    [count("grown", true), "note is now complete.", "notes are now complete."],
    [count("grown", false), "note has grown, but is still incomplete.", "notes have grown, but are still incomplete."],
    [count("parted"), "note was kept apart from a similar one.", "notes were kept apart from similar ones."],
    [count("restored"), "deleted note is back.", "deleted notes are back."],
    [count("known") + count("named"), "note was already here.", "notes were already here."],
    [count("deleted"), "deleted note stays deleted.", "deleted notes stay deleted."],
    [erased, "line of an erased note was left out.", "lines of erased notes were left out."],
    [profiles.length, "voice profile added.", "voice profiles added."],
  ];
  return sentences.flatMap(([number, one, many]) => (number ? [counted(number, one, many)] : [])).join(" ");
}

/** @type {Record<Delivery, string>} */
export const DELIVERIES = {
  waiting: "Not sent yet",
  copied: "Copied",
  shared: "Shared",
  saved: "Saved",
  sent: "Sent",
  relayed: "Relayed",
  arrived: "Arrived",
  failed: "Failed",
};

/**
 * How far a sent note has come, such as "Copied" or "1 of 3 not sent yet".
 * @param {Entry} entry
 */
export function deliveryWords({ parts }) {
  /** @type {Delivery[]} The worst first. */
  const ranking = ["failed", "waiting", "saved", "copied", "shared", "sent", "relayed", "arrived"];
  const worst = ranking.find((delivery) => parts.some((part) => part.delivery === delivery));
  if (!worst) return "";
  const count = parts.filter((part) => part.delivery === worst).length;
  const isOpen = worst === "failed" || worst === "waiting";
  return isOpen && count < parts.length
    ? `${count} of ${parts.length} ${DELIVERIES[worst].toLowerCase()}`
    : DELIVERIES[worst];
}

/**
 * Whom an entry is from or to.
 * @param {Entry} entry
 */
export function titleOf({ direction, name, address, via }) {
  if (direction === "received") return name || address || via;
  return name || address ? `You, to ${name || address}` : "You";
}

/**
 * A name for a note's file: its first words, in letters and digits alone.
 * @param {ShownWord[]} words
 * @param {string} extension
 */
export function fileName(words, extension) {
  const opening = (textOf(words).match(/[\p{L}\p{N}]+/gu) ?? []).slice(0, 5);
  return `${["note", ...opening].join("-").slice(0, 60)}.${extension}`;
}

/**
 * Which packets are here. They are named by ordinals, since the commands count from 0 and people from 1.
 * @param {Packets} packets
 */
export function packetWords({ known, hasLast, missing }) {
  if (!missing.length) return `All ${known} packets are here.`;
  const names = missing.slice(0, MOST_LISTED).map((place) => ordinal(place + 1));
  if (missing.length > MOST_LISTED) names.push(`${missing.length - MOST_LISTED} more`);
  if (!hasLast) names.push("any after that");
  const here = `${known - missing.length} of ${hasLast ? "" : "at least "}${known} packets`;
  return `Incomplete: ${here}. Missing: the ${new Intl.ListFormat("en-GB").format(names)}. Add what is missing when it comes.`;
}

/** @param {string} id That of the profile which a note names, and which is not here. */
export function plainVoiceWords(id) {
  return `The voice is plain, since the note needs its sender’s profile, ${id}. Open that file if you have it.`;
}

/**
 * @param {number} number
 * @param {string} one
 * @param {string} many
 */
export function counted(number, one, many) {
  return `${number.toLocaleString("en")} ${number === 1 ? one : many}`;
}

/** @param {number} number */
function ordinal(number) {
  /** @type {Record<string, string>} */
  const endings = { one: "st", two: "nd", few: "rd", other: "th" };
  return number + endings[new Intl.PluralRules("en", { type: "ordinal" }).select(number)];
}

/**
 * Such as 1:05.
 * @param {number} seconds
 */
export function clock(seconds) {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** @param {number} bytes */
export function megabytes(bytes) {
  return `${Math.ceil(bytes / 1e6)} MB`;
}

const TIME = new Intl.DateTimeFormat(undefined, { hour: "numeric", minute: "2-digit" });
const DAY = new Intl.DateTimeFormat(undefined, { weekday: "long", day: "numeric", month: "long" });
const DAY_OF_YEAR = new Intl.DateTimeFormat(undefined, { dateStyle: "full" });

/** @param {number} time In milliseconds since 1970. */
export function timeOfDay(time) {
  return TIME.format(time);
}

/** @param {number} time In milliseconds since 1970. */
export function dayOf(time) {
  const day = new Date(time);
  const today = new Date();
  const yesterday = new Date(today.getFullYear(), today.getMonth(), today.getDate() - 1);
  if (day.toDateString() === today.toDateString()) return "Today";
  if (day.toDateString() === yesterday.toDateString()) return "Yesterday";
  return (day.getFullYear() === today.getFullYear() ? DAY : DAY_OF_YEAR).format(day);
}
