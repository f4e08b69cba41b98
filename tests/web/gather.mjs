/** For each text in the JSON on standard input, print the packets of each of its messages. */

import { readFileSync } from "node:fs";
import { json } from "node:stream/consumers";

import { hexadecimal } from "../../web/archive.js";
import { findArmoured } from "../../web/bitstream/armour.js";
import { gatherMessages, readPieces } from "../../web/bitstream/messages.js";
import { Decoder } from "../../web/decoder.js";

const data = new URL("../../codec/data/", import.meta.url);
const decoder = new Decoder(async (name) => new Uint8Array(readFileSync(new URL(name, data))));

const gathered = [];
for (const chat of await json(process.stdin)) {
  const arrived = [];
  for (const { bytes, name } of findArmoured(chat).lines) {
    const { pieces } = await readPieces(bytes, (header) => decoder.tablesFor(header));
    arrived.push(...pieces.map((piece) => ({ ...piece, name })));
  }
  gathered.push(gatherMessages(arrived).map(({ pieces }) => pieces.map(({ bytes }) => hexadecimal(bytes))));
}
console.log(JSON.stringify(gathered));
