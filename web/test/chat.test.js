import assert from "node:assert/strict";
import test from "node:test";

import { Chat } from "../page/chat.js";

const LINE = "PHV9QBW4N26DBBWA67JI8";
const NOW = new Date(2026, 5, 20, 12, 0).getTime();

/** @param {string} text The origin of its last line of armour. */
function originIn(text) {
  const { name, time, timeSource } = new Chat(text, NOW).originAt(text.lastIndexOf(LINE));
  return [name, new Date(time), timeSource];
}

test("each app's heading gives the name and the time", () => {
  const onThe14th = new Date(2026, 5, 14, 20, 15);
  const thisMorning = new Date(2026, 5, 20, 8, 15);
  /** @type {[string, string, Date, string][]} */
  const cases = [
    ["14/06/2026, 20:15 - Ann Lee: ", "Ann Lee", onThe14th, "date"],
    ["6/14/26, 8:15\u202fPM - +44 7700 900123: listen: ", "+44 7700 900123", onThe14th, "date"],
    ["\u200e[14.06.26, 20:15:00] Jürgen: ", "Jürgen", onThe14th, "date"],
    ["[20:15, 14/06/2026] Team 1: ", "Team 1", onThe14th, "date"],
    ["[14/06, 8:15 p.m.] Ann: ", "Ann", onThe14th, "date"],
    ["2026-06-14T20:15:00 Ann: ", "Ann", onThe14th, "date"],
    ["Ann, [14.06.2026 20:15]\n", "Ann", onThe14th, "date"],
    ["Ann — Today at 8:15 AM\n", "Ann", thisMorning, "date"],
    ["Ann — Yesterday at 12:05 AM\n", "Ann", new Date(2026, 5, 19, 0, 5), "date"],
    ["[08:15] <ann_k> ", "ann_k", thisMorning, "clock"],
    ["(1/1) Ann: ", "Ann", new Date(NOW), "arrival"],
    ["[08:15] meet at 10:30 there ", "", thisMorning, "clock"],
    ["Ann (08:15): ", "Ann", thisMorning, "clock"],
    ["20:15 Ann: ", "Ann", new Date(2026, 5, 19, 20, 15), "clock"],
    ["Ann: meet at 10:30\n> ", "Ann", new Date(NOW), "arrival"],
    ["[08:15] Ann: two things\nfirst: ", "Ann", thisMorning, "clock"],
    ["[08:15] Ben: ok\n[08:15] Ann: ", "Ann", thisMorning, "clock"],
  ];
  for (const [heading, ...wanted] of cases) assert.deepEqual(originIn(heading + LINE), wanted, heading);
});

test("a label, a link or a sentence is nobody's name", () => {
  for (const before of [
    "",
    "Part 2: ",
    "Part 2 of 3: ",
    "Fwd: ",
    "(1/3): ",
    "https://example.org/#",
    "meet at 10:30 ",
    "I heard this at the hut: ",
  ]) {
    assert.deepEqual(originIn(before + LINE), ["", new Date(NOW), "arrival"], before);
  }
});

test("another row tells whether the month comes first, and otherwise the latest past date counts", () => {
  const row = `03/04/2026, 09:00 - Ann: ${LINE}`;
  assert.deepEqual(originIn(`02/25/2026, 09:00 - Ben: hi\n${row}`)[1], new Date(2026, 2, 4, 9));
  assert.deepEqual(originIn(`25/02/2026, 09:00 - Ben: hi\n${row}`)[1], new Date(2026, 3, 3, 9));
  assert.deepEqual(originIn(`05/09/2026, 09:00 - Ann: ${LINE}`)[1], new Date(2026, 4, 9, 9));
  assert.deepEqual(originIn(`31/31/2026, 09:00 - Ann: ${LINE}`), ["Ann", new Date(NOW), "arrival"]);
});
