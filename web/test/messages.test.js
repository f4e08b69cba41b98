import assert from "node:assert/strict";
import test from "node:test";

import { readHeader } from "../bitstream/header.js";
import { gatherMessages, readPieces } from "../bitstream/messages.js";
import { file, seeded, tablesFor } from "./fixtures.js";

/** @import { Header } from "../bitstream/types.js" */

const PACKETS = [0, 1, 2].map((place) => file(`vectors/ordinary/packet-checksum-${place}.phv`));
const NO = file("vectors/ordinary/no.phv");

/** @param {Uint8Array[]} some */
const joined = (...some) => Uint8Array.from(some.flatMap((bytes) => [...bytes]));

/**
 * A packet as the gathering sees it, whose bytes differ if its arguments do.
 *
 * @param {number} place
 */
function packet(
  place,
  { id = 1, last = false, content = 0, sender = "", tag = 0, format = 1, mode = "phonetic" } = {},
) {
  const header = /** @type {Header} */ ({ ...readHeader(PACKETS[0]), format, mode, packet: { id, place, last, tag } });
  return { bytes: Uint8Array.of(id, place, Number(last), content, tag, format, mode.length), header, sender };
}

test("packets that lie end to end are split, and padding is ignored", async () => {
  const { pieces, refusal } = await readPieces(joined(...PACKETS, new Uint8Array(3)), tablesFor);
  assert.deepEqual([pieces.map(({ bytes }) => bytes), refusal], [PACKETS, null]);
});

test("joined streams and packets are all read, with or without padding between them", async () => {
  for (const padding of [[], [13, 10], [0, 0, 0]].map((values) => Uint8Array.from(values))) {
    const { pieces, refusal } = await readPieces(joined(NO, padding, PACKETS[0], padding, NO, padding), tablesFor);
    assert.deepEqual([pieces.map(({ bytes }) => bytes), refusal], [[NO, PACKETS[0], NO], null]);
  }
});

test("bytes that are left over refuse a stream without a checksum, unless they are to be ignored", async () => {
  const bytes = joined(NO, Uint8Array.of(1, 2, 3));
  await assert.rejects(readPieces(bytes, tablesFor), { code: "damaged" });
  assert.deepEqual((await readPieces(bytes, tablesFor, { ignoreTrailing: true })).pieces[0].bytes, NO);
});

test("a picture is no stream", async () => {
  await assert.rejects(readPieces(file("web/page/icon-192.png"), tablesFor), { code: "not_a_stream" });
});

test("the packets on both sides of a damaged one are kept", async () => {
  const damaged = PACKETS[1].map((byte, place) => (place === 8 ? byte ^ 4 : byte));
  const { pieces, refusal } = await readPieces(joined(PACKETS[0], damaged, PACKETS[2]), tablesFor);
  assert.deepEqual([pieces.map(({ bytes }) => bytes), Boolean(refusal)], [[PACKETS[0], PACKETS[2]], true]);
});

test("the packets before a cut one are kept", async () => {
  const { pieces, refusal } = await readPieces(joined(...PACKETS).subarray(0, -1), tablesFor);
  assert.deepEqual([pieces.length, refusal?.code], [2, "cut_stream"]);
  await assert.rejects(readPieces(PACKETS[0].subarray(0, -1), tablesFor), { code: "cut_stream" });
});

test("the limit on sound counts for all the packets together", async () => {
  const { pieces } = await readPieces(joined(...PACKETS), tablesFor);
  const maxSeconds = Math.max(...pieces.map(({ seconds }) => seconds));
  await assert.rejects(readPieces(joined(...PACKETS), tablesFor, { maxSeconds }), { code: "too_long" });
});

test("packets that are shuffled, copied and lost make one message, which names its gaps", () => {
  const draw = seeded(6);
  for (let trial = 0; trial < 200; trial++) {
    const count = 1 + draw(6);
    const sent = Array.from({ length: count }, (_, place) => packet(place, { last: place === count - 1 }));
    const arrived = Array.from({ length: 1 + draw(12) }, () => sent[draw(count)]);
    const highest = sent.findLastIndex((piece) => arrived.includes(piece));
    const missing = [...sent.keys()].filter((place) => !arrived.includes(sent[place]) && place <= highest + 1);
    const pieces = sent.filter((piece) => arrived.includes(piece));
    const expected = {
      id: 1,
      pieces,
      hasLast: highest === count - 1,
      complete: pieces.length === count,
      ambiguous: false,
      missing,
    };
    assert.deepEqual(structuredClone(gatherMessages(arrived)), [expected]);
  }
});

test("a packet that cannot be a message's starts another", () => {
  const [second, third] = [packet(1), packet(2, { last: true })];
  const strangers = [
    packet(1, { content: 1 }),
    packet(3),
    packet(0, { last: true }),
    packet(0, { id: 2 }),
    packet(1, { sender: "b" }),
    packet(0, { tag: 1 }),
    packet(0, { format: 0 }),
    packet(0, { mode: "lpc" }),
  ];
  for (const stranger of strangers) {
    const messages = gatherMessages([second, third, stranger, second]).map(({ pieces }) => pieces);
    assert.deepEqual(messages, [[second, third], [stranger]]);
  }
});

test("two cuts of one message are gathered apart, however their packets are mixed", () => {
  const cuts = [3, 4].map((tag) => [packet(0, { tag }), packet(1, { tag, last: true })]);
  const messages = gatherMessages([cuts[0][0], cuts[1][0], cuts[0][1], cuts[1][1]]);
  assert.deepEqual(
    messages.map(({ pieces }) => pieces),
    cuts,
  );
});

test("a whole stream and its copies are one complete message", () => {
  const piece = { bytes: NO, header: readHeader(NO) };
  const expected = { id: null, pieces: [piece], hasLast: true, complete: true, ambiguous: false, missing: [] };
  assert.deepEqual(structuredClone(gatherMessages([piece, { ...piece, bytes: NO.slice() }])), [expected]);
});
