/**
 * Who wrote each row of a pasted chat, and when. Chat apps head a message in many ways:
 *
 *     31/12/2026, 08:15 - Ann: …        [08:15, 31.12.26] Ann: …        08:15 <Ann> …        Ann: …
 *     Ann, [31.12.2026 08:15]           Ann — Today at 8:15 AM          (these two on a row of their own)
 *
 * All are a time, a date and a name in some order, so the time and the date are taken out here. The decoder's own
 * reading of labels then gives the name.
 */

import { countUpTo, unlabelled } from "../bitstream/chat-rows.js";

/** @import { Origin } from "./types.js" */

/** @typedef {{ start: number, name: string, clock: RegExpExecArray | null, date: string }} Heading */

const HEADING_CHARACTERS = 100; // of a row, that are looked at
const ARMOUR = /PHV9|%V/i;
const DIRECTION_MARKS = /[\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]/g;
const CLOCK = /(?<![\d:])([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?(?!\d)(?:\s?([ap])\.?\s?m\b\.?)?/i;
const DATE = /\d{4}-\d\d-\d\dT?|\d\d?[./-]\d\d?[./-](?:\d{4}|\d\d)|\d\d?\/\d\d?|\b(?:today|yesterday)\b/i;
/** Stands where a date or a time was. */
const STAMP = "\0";
/** A stamp, with the brackets, commas and dashes around it. */
const STAMPS = /(?:[\s[(,—–-]|\bat\b)*\0(?:[\s\0\]),—–-]|\bat\b)*/;
/** What stands before a colon, and is not who wrote it. */
const NOBODY = /^(?:(?:part|packet|line|message|msg|sms|note|link|fwd?|re)(?:[\s\d/#]|of)*|(?:of|\/)?\s?\d)$/i;
const MOST_NAME_CHARACTERS = 40;
const MOST_NAME_WORDS = 3; // on a row without a time, where more are likelier a sentence
const DAY_MS = 24 * 3600 * 1000;
/** By which a chat's time may lie ahead of this device's, since clocks differ. */
const AHEAD_MS = 3600 * 1000;

export class Chat {
  /** @type {Heading[]} */
  #headings = [];
  /** @type {boolean | undefined} Whether dates give the month first, if any of them tells. */
  #isMonthFirst;
  #now;

  /**
   * @param {string} text
   * @param {number} now In milliseconds since 1970.
   */
  constructor(text, now) {
    this.#now = now;
    for (const { 0: row, index } of text.matchAll(/^.+$/gm)) {
      const heading = headingOf(row, index);
      // Where messages have times, a row without one goes on with the message above, even if it has a colon.
      if (heading && (heading.clock || !this.#headings.at(-1)?.clock)) this.#headings.push(heading);
    }
    for (const { date } of this.#headings) {
      const [first, second] = date.split(/\D/).map(Number);
      if (first <= 31 && Math.max(first, second) > 12) this.#isMonthFirst = second > 12;
    }
  }

  /** How many messages have a heading. */
  get length() {
    return this.#headings.length;
  }

  /**
   * The sender and time of the message that holds this place in the text.
   * @param {number} offset
   * @returns {Origin}
   */
  originAt(offset) {
    const heading = this.#headings[countUpTo(this.#headings, offset) - 1];
    const name = heading?.name ?? "";
    if (!heading?.clock) return { name, address: "", time: this.#now, timeSource: "arrival" };

    const [, hour, minute, second = "0", half] = heading.clock;
    const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hour);
    const readings = this.#daysOf(heading.date).map((day) => day.setHours(hours, Number(minute), Number(second), 0));
    // Of several readings, the latest that has already come is the likeliest.
    const past = readings.filter((time) => time <= this.#now + AHEAD_MS);
    const time = past.length ? Math.max(...past) : this.#now;
    return { name, address: "", time, timeSource: !past.length ? "arrival" : heading.date ? "date" : "clock" };
  }

  /**
   * The days that a date may mean.
   * @param {string} date
   */
  #daysOf(date) {
    const today = new Date(this.#now);
    const yesterday = new Date(this.#now - DAY_MS);
    if (!date) return [today, yesterday];
    if (/today/i.test(date)) return [today];
    if (/yesterday/i.test(date)) return [yesterday];

    const [first, second, third] = date.split(/\D/).map(Number);
    if (first > 31) return validDays(first, second, third);
    const years = third === undefined ? [today.getFullYear(), today.getFullYear() - 1] : [2000 + (third % 2000)];
    const isMonthFirst = date.includes(".") ? false : this.#isMonthFirst;
    return years.flatMap((year) => [
      ...(isMonthFirst === true ? [] : validDays(year, second, first)),
      ...(isMonthFirst === false ? [] : validDays(year, first, second)),
    ]);
  }
}

/**
 * That day, unless there is none.
 * @param {number} year
 * @param {number} month From 1.
 * @param {number} day
 */
function validDays(year, month, day) {
  const date = new Date(year, month - 1, day);
  return date.getMonth() === month - 1 ? [date] : [];
}

/**
 * @param {string} row
 * @param {number} start Its place in the text.
 * @returns {Heading | null}
 */
function headingOf(row, start) {
  const [opening] = row.slice(0, HEADING_CHARACTERS).replace(DIRECTION_MARKS, "").trim().split(ARMOUR);
  // A time that follows the name's colon is a part of the message.
  const [beforeMessage] = opening.split(/:\s/);
  const date = DATE.exec(beforeMessage)?.[0] ?? "";
  const clock = CLOCK.exec(beforeMessage.replace(DATE, STAMP));
  if (!clock) {
    const name = nameAtStartOf(opening);
    const isName = name && name.split(/\s+/).length <= MOST_NAME_WORDS;
    return isName ? { start, name, clock, date: "" } : null;
  }

  const stamped = (date ? opening.replace(DATE, STAMP) : opening).replace(CLOCK, STAMP);
  const [before, after] = stamped.split(STAMPS);
  if (!before) return { start, name: nameAtStartOf(after), clock, date };
  // A name comes first only if something sets the time apart. Otherwise this is a sentence, like "meet at 10:30".
  const isSetApart = /[[(—–]/.test(stamped.slice(before.length, stamped.indexOf(STAMP)));
  const name = isSetApart && /^(?::|$)/.test(after) ? nameAtStartOf(`${before}:`) : "";
  return name ? { start, name, clock, date } : null;
}

/** @param {string} text A row without its heading's time and date, up to its armour. */
function nameAtStartOf(text) {
  // A later time would end a label too, and a label needs something after it.
  const { sender } = unlabelled(`${text.split(CLOCK)[0]} …`);
  return sender.length > MOST_NAME_CHARACTERS || NOBODY.test(sender) ? "" : sender;
}
