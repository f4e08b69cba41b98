/**
 * Telling apart *rivals*: messages whose packets have the same sender, id and tag.
 *
 * As long as all such packets fit together, they are one message, even if its speaker changes. Once two of them
 * contradict each other, the recent ones are sorted again, by their speaker's fields, their senders' names and their
 * age. Packets that still fit two messages are kept apart from both.
 */

import { grouped } from "./grouping.js";

/**
 * @typedef {object} Arrival A packet, with all that is known of it. A whole stream is its message's only packet.
 * @property {number} number Counts all arrivals.
 * @property {number} place
 * @property {boolean} last
 * @property {string} speaker
 * @property {string} name
 * @property {number} timeS NaN where it is not known.
 */

/** Older messages take no more packets. With the next limit, this bounds the cost of a packet. */
const MOST_RIVALS = 4;
/** A message with more packets is never taken apart. */
const MOST_SORTED = 32;
/** A message is stale beside another if it has been silent for so long, and so many times as long as the other. */
const [STALE_S, STALE_RATIO] = [60, 10];

/** The packets of one message that have arrived so far. */
export class PacketSet {
  /** @type {Map<number, Arrival>} By their places. */
  arrivals = new Map();
  /** @type {Set<string>} */
  speakers = new Set();
  /** @type {Set<string>} */
  names = new Set();
  highest = -1;
  hasLast = false;
  /** Whether they fit several other messages, and are kept apart from all. */
  ambiguous = false;

  /** @param {Arrival} arrival */
  constructor(arrival) {
    this.first = arrival;
    this.latest = arrival;
    this.add(arrival);
  }

  /**
   * Whether the packet's place is free, and agrees with what is known of the message's end.
   * @param {Arrival} arrival
   */
  hasRoomFor({ place, last }) {
    return place > this.highest ? !this.hasLast : !this.arrivals.has(place) && !last;
  }

  /** @param {Arrival} arrival One for which there is room. */
  add(arrival) {
    if (arrival.number < this.first.number) this.first = arrival;
    if (arrival.number > this.latest.number) this.latest = arrival;
    this.arrivals.set(arrival.place, arrival);
    this.speakers.add(arrival.speaker);
    if (arrival.name) this.names.add(arrival.name);
    this.highest = Math.max(this.highest, arrival.place);
    this.hasLast ||= arrival.last;
  }
}

/**
 * The messages that packets of one sender, id and tag make up. There is seldom more than one.
 * @param {Arrival[]} arrivals In order, without copies.
 */
export function sortRivals(arrivals) {
  /** @type {PacketSet[]} Those that may still change, oldest first. */
  let open = [];
  const closed = [];
  for (const arrival of arrivals) {
    if (open.length === 1 && !open[0].ambiguous && mayJoin(new PacketSet(arrival), open[0])) {
      open[0].add(arrival);
      continue;
    }
    const messages = sortedAgain(open, arrival);
    const sure = messages.filter((message) => !message.ambiguous);
    const recent = new Set([...sure.slice(-MOST_RIVALS), ...messages.slice(-MOST_RIVALS)]);
    open = messages.filter((message) => recent.has(message));
    closed.push(...messages.filter((message) => !recent.has(message)));
  }
  return [...closed, ...open];
}

/** @type {(a: PacketSet, b: PacketSet) => number} */
export const byFirstArrival = (a, b) => a.first.number - b.first.number;

/**
 * The messages for the packets of the old ones and one more, in the order in which they began to arrive.
 * @param {PacketSet[]} old
 * @param {Arrival} newest
 */
function sortedAgain(old, newest) {
  const messages = old.filter((message) => message.arrivals.size > MOST_SORTED);
  const loose = old.flatMap((message) => (messages.includes(message) ? [] : [...message.arrivals.values()]));
  loose.sort((a, b) => a.number - b.number).push(newest);
  for (const part of partsOf(loose, ["speaker", "name"]).sort(byFirstArrival)) {
    const homes = homesFor(part, messages, loose);
    if (homes.length === 1) {
      for (const arrival of part.arrivals.values()) homes[0].add(arrival);
    } else {
      part.ambiguous = homes.length > 1;
      messages.push(part);
    }
  }
  return messages.sort(byFirstArrival);
}

/**
 * Sets of packets that surely belong together: they share the first trait, and none contradicts another. Those that do
 * are parted by the next trait, and after the last trait each stands alone.
 * @param {Arrival[]} arrivals
 * @param {("speaker" | "name")[]} traits
 * @returns {PacketSet[]}
 */
function partsOf(arrivals, [trait, ...later]) {
  if (!trait) return arrivals.map((arrival) => new PacketSet(arrival));
  const groups = grouped(arrivals, (arrival) => arrival[trait]);
  return [...groups.values()].flatMap((group) => together(group) ?? partsOf(group, later));
}

/**
 * The packets as one set, or null if they contradict each other.
 * @param {Arrival[]} arrivals
 */
function together([first, ...rest]) {
  const message = new PacketSet(first);
  for (const arrival of rest) {
    if (!message.hasRoomFor(arrival)) return null;
    message.add(arrival);
  }
  return message;
}

/** @type {(few: Set<string>, many: Set<string>) => boolean} */
const overlap = (few, many) => [...few].some((each) => many.has(each));

/**
 * Whether the message has room for the part, and does not differ from it in both name and speaker. A name alone decides
 * nothing, since a packet may be quoted or forwarded.
 * @param {PacketSet} part
 * @param {PacketSet} message
 */
function mayJoin(part, message) {
  const hasOtherName = part.names.size > 0 && message.names.size > 0 && !overlap(part.names, message.names);
  if (hasOtherName && !overlap(part.speakers, message.speakers)) return false;
  return [...part.arrivals.values()].every((arrival) => message.hasRoomFor(arrival));
}

/**
 * The messages to which a part may belong, once all the evidence is used.
 * @param {PacketSet} part
 * @param {PacketSet[]} messages
 * @param {Arrival[]} arrivals In order.
 */
function homesFor(part, messages, arrivals) {
  const { first } = part;
  const position = arrivals.indexOf(first);
  let homes = messages.filter((message) => !message.ambiguous && mayJoin(part, message));
  // A packet that would fill a gap belongs elsewhere if it opens a run that goes on past that gap.
  const run = runFrom(position, arrivals);
  homes = homes.filter((home) => first.place > home.highest || run.every((arrival) => home.hasRoomFor(arrival)));
  for (const trait of /** @type {const} */ (["speakers", "names"])) {
    const alike = homes.filter((home) => overlap(part[trait], home[trait]));
    if (alike.length > 0) homes = alike;
  }
  if (homes.length < 2) return homes;
  const [newest, ...others] = homes.toSorted((a, b) => b.latest.number - a.latest.number);
  const isContested = [arrivals[position - 1], arrivals[position + 1]].some((other) => other?.place === first.place);
  return !isContested && others.every((other) => isSuperseded(other, newest, first)) ? [newest] : homes;
}

/**
 * The packet at that position, and those that came right after it with the next places, speaker and name.
 * @param {number} position
 * @param {Arrival[]} arrivals
 */
function runFrom(position, arrivals) {
  const run = [arrivals[position]];
  for (const arrival of arrivals.slice(position + 1)) {
    const before = run[run.length - 1];
    const isNext = arrival.place === before.place + 1 && !before.last;
    if (!isNext || arrival.speaker !== before.speaker || arrival.name !== before.name) break;
    run.push(arrival);
  }
  return run;
}

/**
 * Whether the sender had moved on from the old message to the newer one when this packet came.
 * @param {PacketSet} old
 * @param {PacketSet} newer
 * @param {Arrival} arrival
 */
function isSuperseded(old, newer, arrival) {
  const oldSilenceS = arrival.timeS - old.latest.timeS;
  const newSilenceS = arrival.timeS - newer.latest.timeS;
  if (oldSilenceS > Math.max(STALE_S, STALE_RATIO * newSilenceS)) return true;
  const isUnderWay = newer.arrivals.size > 1 && arrival.place > newer.highest;
  return isUnderWay && old.latest.number < newer.first.number;
}
