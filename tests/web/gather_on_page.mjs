/** As gather.mjs, but by the page's own intake. Each row is pasted by itself, so notes grow and are parted as it goes. */

import { readFileSync } from "node:fs";
import { json } from "node:stream/consumers";

import { hexadecimal } from "../../web/archive.js";
import { Decoder } from "../../web/decoder.js";
import { takeIn } from "../../web/page/intake.js";

const data = new URL("../../codec/data/", import.meta.url);
const decoder = new Decoder(async (name) => new Uint8Array(readFileSync(new URL(name, data))));

const gathered = [];
for (const chat of await json(process.stdin)) {
  const kept = new Map();
  for (const content of chat.split("\n")) {
    const { entries, merged } = await takeIn(decoder, [{ source: "Pasted text", content }], [...kept.values()], []);
    for (const { entry } of entries) kept.set(entry.id, entry);
    for (const id of merged) kept.delete(id);
  }
  gathered.push([...kept.values()].map(({ parts }) => parts.map(({ bytes }) => hexadecimal(bytes))));
}
console.log(JSON.stringify(gathered));
