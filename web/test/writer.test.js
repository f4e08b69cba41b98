import assert from "node:assert/strict";
import test from "node:test";

import { ARMOURS } from "../bitstream/armour-lines.js";
import { unwrap } from "../bitstream/armour.js";
import { readHeader } from "../bitstream/header.js";
import { RangeDecoder, TOTAL } from "../bitstream/range-decoder.js";
import { RangeEncoder } from "../bitstream/range-encoder.js";
import { headerFor, writeStream } from "../bitstream/writer.js";
import { englishTables, file, json, seeded } from "./fixtures.js";

/** @import { Symbols } from "../bitstream/writer.js" */

const writable = Object.keys(json("vectors/index.json")).flatMap((name) => {
  const answer = json(`vectors/${name.replace(/\.\w+$/, ".json")}`);
  if (answer.header?.format !== 1 || answer.header.mode !== "phonetic") return [];
  const [stream] = unwrap(file(`vectors/${name}`)).streams;
  const { live, profile, tables } = readHeader(stream);
  return live || profile || tables ? [] : [{ name, answer, bytes: stream.subarray(0, answer.size) }];
});

test("the vectors hold streams and packets, with and without checksums, that the writer must write", () => {
  const kinds = writable.map(({ answer: { header } }) => `${header.checksum} ${header.packet !== null}`);
  assert.equal(new Set(kinds).size, 4);
});

for (const { name, answer, bytes } of writable) {
  test(`the symbols of ${name} give its bytes`, async () => {
    /** @type {Symbols} */
    const symbols = {};
    for (const [symbol, value] of answer.symbols) (symbols[symbol] ??= []).push(value);
    const header = headerFor(answer.header.checksum, answer.header.packet);
    assert.deepEqual(writeStream(header, symbols, await englishTables(1)), bytes);
  });
}

test("a block gives its symbols back whatever follows it, and ends where the decoder says", () => {
  const draw = seeded(1);
  for (let trial = 0; trial < 300; trial++) {
    const rows = Array.from({ length: draw(60) }, () => {
      const first = [1, TOTAL - 1, 1 + draw(TOTAL - 1)][draw(3)];
      return [first, TOTAL - first];
    });
    const values = rows.map(() => draw(2));
    const encoder = new RangeEncoder();
    rows.forEach((row, n) => encoder.encode(row, values[n]));
    const block = encoder.finish();
    const decoder = new RangeDecoder(Uint8Array.from([...block, ...Array(4).fill(draw(256))]), 0);
    assert.deepEqual(
      rows.map((row) => decoder.decode(row)),
      values,
    );
    assert.equal(decoder.end(), block.length);
  }
});

for (const [name, armour] of Object.entries(ARMOURS)) {
  test(`${name} armour is read back, and has the length that was promised`, () => {
    const draw = seeded(2);
    for (let size = 1; size < 80; size++) {
      const bytes = Uint8Array.from({ length: size }, () => draw(256));
      const line = armour.lineFor(bytes);
      assert.deepEqual(unwrap(line).streams, [bytes]);
      assert.equal(line.length, armour.charactersFor(size));
      assert.deepEqual([armour.bytesWithin(line.length), armour.bytesWithin(line.length - 1)], [size, size - 1]);
    }
  });
}
