import assert from "node:assert/strict";
import test from "node:test";

import { findArmoured, textFromBytes, unwrap } from "../bitstream/armour.js";
import { file, seeded } from "./fixtures.js";

const NO = file("vectors/ordinary/no.phv");
const SAFE_NO = "PHV9QBW4N26DBBWA67JI8";
const DENSE = textFromBytes(file("vectors/ordinary/armour.txt")).trim();
const [LONGER] = findArmoured(DENSE).streams;

/** @param {string} text */
function counted(text) {
  const { streams, damaged } = findArmoured(text);
  return { streams, damaged };
}

test("lines of both kinds come in the order of the text, and the damaged are counted", () => {
  const text = `${SAFE_NO} 100%Vegan% ${DENSE}${DENSE.slice(1)} ${SAFE_NO.slice(0, -4)}${SAFE_NO.toLowerCase()}`;
  assert.deepEqual(counted(text), { streams: [NO, LONGER, LONGER, NO], damaged: 1 });
});

test("a safe line does not reach across an intact dense one", () => {
  assert.deepEqual(counted(SAFE_NO.slice(0, 12) + DENSE + SAFE_NO.slice(12)), { streams: [LONGER], damaged: 1 });
});

test("letters beyond ASCII are no digits, even if their capitals are", () => {
  assert.deepEqual(findArmoured(SAFE_NO.replace("W", "ßıW")).streams, [NO]);
});

test("text is read in UTF-16 of either order, with or without its mark, and in Latin-1", () => {
  const marked = Buffer.from(`\ufeff${DENSE}`, "utf16le");
  for (const bytes of [marked, Buffer.from(marked).swap16(), marked.subarray(2), Buffer.from(`é${DENSE}`, "latin1")]) {
    assert.deepEqual(findArmoured(textFromBytes(bytes)).streams, [LONGER]);
  }
});

test("a line with a changed or lost character gives no stream", () => {
  const draw = seeded(5);
  for (let trial = 0; trial < 1000; trial++) {
    const line = trial % 2 ? DENSE : SAFE_NO;
    const at = draw(line.length);
    const changed = line.slice(0, at) + ["", ..."AZ27089%!"][draw(10)] + line.slice(at + 1);
    if (changed !== line) assert.deepEqual(findArmoured(changed).streams, [], changed);
  }
});

test("a text of a million characters that only looks like armour gives no stream", () => {
  const digits = "A".repeat(1e6);
  for (const text of [`%V${digits}`, `PHV9${digits}`, "PHV9AAAA".repeat(125e3), "%V&".repeat(333e3)]) {
    assert.deepEqual(findArmoured(text).streams, []);
  }
});

test("chat about the opening is no damaged line", () => {
  for (const chat of [
    "what is this PHV9 thing you keep sending",
    "PHV9 stuff again, I guess",
    "100%Vegan or 50% off",
  ]) {
    assert.throws(() => unwrap(chat), { code: "not_a_stream" });
  }
});

test("a text in Windows-1252 that starts with a curly quote gives its line", () => {
  assert.deepEqual(unwrap(Buffer.from(`\x93Ann\x94 wrote ${SAFE_NO}`, "latin1")).streams, [NO]);
});

test("a line has its place in the text, and the name that its row or one above gives", () => {
  const text = `${SAFE_NO}\n[31/12/2026, 8:15 PM] Zoë K: hear: ${DENSE}\n${SAFE_NO}\n12:01 <bo> ${SAFE_NO}`;
  const { lines } = findArmoured(text);
  assert.deepEqual(
    lines.map(({ start, name }) => [text.slice(start, start + 2), name]),
    [
      ["PH", ""],
      ["%V", "Zoë K"],
      ["PH", "Zoë K"],
      ["PH", "bo"],
    ],
  );
});
