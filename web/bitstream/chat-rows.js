/**
 * The rows of a chat: who sent each, and what a gateway has put around its content.
 *
 *     [12:01] Team1: (2/3) rest of a line of armour
 */

import { grouped } from "./grouping.js";

/**
 * @typedef {object} Row
 * @property {number} start In the text.
 * @property {string} content The row, with spaces in place of its labels.
 * @property {string} name Of its sender: its own label's, or else that of the row above.
 * @property {{number: number, count: number} | null} part Its number among the parts of a line, from 1.
 */

/** The combinations of numbered parts that are tried for one line. */
const MOST_COMBINATIONS = 27;
/** Times the text's length, for all such tries together, so that the search takes linear time. */
const MOST_REREADING = 64;

/** (1/3), [1/3] or (1 of 3); or 1/3 between spaces. */
const PART = /[([](\d\d?) ?(?:\/|of) ?(\d\d?)[)\]]:?|(?<!\S)(\d\d?)\/(\d\d?):?(?!\S)/g;
/** All up to the last colon, angle or bracket that a space follows, or a time. It never reaches into armour. */
const LABEL = /^(?:(?!%|PHV9).){0,120}(?:[:>\]]|\d:\d\d)\s+(?=\S)/i;
/** Dates, times and counters, which differ between the rows of one sender. */
const NO_NAME = /\d{4}-\d\d-\d\dT?|\d+(?:[:/.]\d+)+Z?(?:\W?[AP]M\b)?|\b(?:line|packet|part) ?#?\d+/gi;

/** @type {(text: string) => string} As many spaces, which leave all else in its place. */
export const blank = (text) => " ".repeat(text.length);

/**
 * The rows of a text, but for the empty ones.
 * @param {string} text
 * @returns {Row[]}
 */
export function rowsIn(text) {
  const rows = [];
  let name = "";
  for (const { 0: row, index: start } of text.matchAll(/[^\r\n]+/g)) {
    const numbers = [...row.matchAll(PART)].at(-1)?.slice(1).filter(Boolean).map(Number);
    const part = numbers ? { number: numbers[0], count: numbers[1] } : null;
    const { content, sender } = unlabelled(row);
    name = sender || name;
    rows.push({ start, content, name, part });
  }
  return rows;
}

/**
 * A row with spaces in place of its labels, and the name that those give, or "".
 * @param {string} row
 */
export function unlabelled(row) {
  const unnumbered = row.replace(PART, blank);
  const label = LABEL.exec(unnumbered)?.[0] ?? "";
  const [beforeColon] = label.trimEnd().replace(NO_NAME, "").split(":");
  const sender = beforeColon.replace(/^[\s,<>[\]()-]+|[\s,<>[\]()-]+$/g, "");
  return { content: blank(label) + unnumbered.slice(label.length), sender };
}

/**
 * Sequences of rows that may hold a split line: all of them, each sender's, and numbered parts in their order.
 * @param {Row[]} rows
 * @returns {Generator<Row[]>}
 */
export function* waysToJoin(rows) {
  yield rows;
  const byName = grouped(rows, (row) => row.name);
  if (byName.size > 1) yield* byName.values();
  let budget = MOST_REREADING * lengthOf(rows);
  for (const own of byName.values()) {
    for (const parts of numberedParts(own)) {
      budget -= lengthOf(parts);
      if (budget < 0) return;
      yield parts;
    }
  }
}

/** @type {(rows: Row[]) => number} */
const lengthOf = (rows) => rows.reduce((length, row) => length + row.content.length, 0);

/**
 * Each first part with further parts that lie near it, since parts of several lines may come in any order.
 * @param {Row[]} rows
 */
function* numberedParts(rows) {
  const byPart = grouped(rows, ({ part }) => `${part?.number}/${part?.count}`);
  for (const first of rows) {
    if (first.part?.number !== 1 || first.part.count < 2) continue;
    const { count } = first.part;
    const choices = Array.from({ length: count - 1 }, (_, n) => nearest(byPart.get(`${n + 2}/${count}`) ?? [], first));
    if (choices.some((near) => near.length === 0)) continue;
    const allBefore = choices.map((near) => near.find((row) => row.start < first.start) ?? near[0]);
    if (allBefore.some((row) => row.start < first.start)) yield [first, ...allBefore]; // in a log that runs backwards
    let combinations = [[first]];
    for (const near of choices) {
      combinations = combinations.flatMap((parts) => near.map((row) => [...parts, row])).slice(0, MOST_COMBINATIONS);
    }
    yield* combinations;
  }
}

/**
 * The two rows after `first` and the one before it, as far as there are any.
 * @param {Row[]} rows
 * @param {Row} first
 */
function nearest(rows, first) {
  const after = countUpTo(rows, first.start);
  return [...rows.slice(after, after + 2), ...rows.slice(Math.max(after - 1, 0), after)];
}

/**
 * How many of some things start at or before a place, by bisection.
 * @param {{start: number}[]} things In the order of their starts.
 * @param {number} place
 */
export function countUpTo(things, place) {
  let [low, high] = [0, things.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (things[middle].start <= place) low = middle + 1;
    else high = middle;
  }
  return low;
}
