import assert from "node:assert/strict";
import test from "node:test";

import { unpackFiles } from "../archive.js";
import { Decoder } from "../decoder.js";
import { CodecError } from "../errors.js";
import { concatenated } from "../synthesis/dsp/matrix.js";
import { Model } from "../synthesis/model.js";
import { neuralVoice } from "../synthesis/voices/neural.js";
import { wavOf } from "../wav.js";
import { englishTables, file, json, modelFile, seeded } from "./fixtures.js";

/** @import { Note } from "../decoder.js" */

const load = async (/** @type {string} */ name) => file(`codec/data/${name}`);
const decoder = new Decoder(load);
const vector = (/** @type {string} */ name) => file(`vectors/ordinary/${name}.phv`);
const PACKETS = [0, 1, 2].map((place) => vector(`packet-${place}`));

/** @param {Note} note */
async function blocksOf(note, speaker = decoder) {
  const blocks = [];
  for await (const block of speaker.speak(note)) blocks.push(block);
  return blocks;
}

test("the format's worked stream says no for 280 ms, at 145 Hz", async () => {
  const { words, seconds, bytes, melody, warnings } = await decoder.read([vector("no")]);
  assert.deepEqual(words, [{ text: "no", startS: 0, endS: 0.28, doubtful: false }]);
  assert.deepEqual([seconds, bytes, warnings], [0.28, 7, []]);
  assert.deepEqual(new Set(melody.map(({ hz }) => Math.round(hz))), new Set([145]));
});

test("from a later second, a note gives the rest of its sound, and from beyond its end none", async () => {
  const levelDb = (/** @type {number[]} */ samples) => 10 * Math.log10(samples.reduce((sum, x) => sum + x * x, 0));
  for (const name of ["f1-rate-100", "lpc"]) {
    const note = await decoder.read([vector(name)]);
    const soundFrom = async (/** @type {number} */ fromS) => {
      const samples = [];
      for await (const block of decoder.speak(note, { fromS })) samples.push(...block);
      return samples;
    };
    const wanted = (await soundFrom(0)).slice(note.sampleRate / 2);
    const rest = await soundFrom(0.5);
    assert.equal(rest.length, wanted.length);
    assert.ok(Math.abs(levelDb(rest) - levelDb(wanted)) < 1);
    assert.deepEqual(await soundFrom(1000), []);
  }
});

test("files are loaded when first needed, once, and again after a failure", async () => {
  /** @type {string[]} */
  const asked = [];
  const own = new Decoder((name) => (asked.push(name) === 2 ? Promise.reject(new Error("offline")) : load(name)));
  await blocksOf(await own.read([vector("lpc")]), own);
  await assert.rejects(own.read([vector("no")]), /offline/);
  const [note] = await Promise.all([own.read([vector("no")]), own.read([vector("reference")])]);
  assert.deepEqual(asked, ["lpc.npz", "english/tables.npz", "english/tables.npz"]);
  await Promise.all([blocksOf(note, own), blocksOf(note, own)]);
  assert.deepEqual(asked.slice(3), ["english/voice.npz"]);
});

test("format 1 also loads tables1.npz, and shares the other files with format 0", async () => {
  /** @type {string[]} */
  const asked = [];
  const own = new Decoder((name) => (asked.push(name), load(name)));
  await blocksOf(await own.read([vector("f1-lpc-packet-0")]), own);
  for (const name of ["no", "f1-question"]) await blocksOf(await own.read([vector(name)]), own);
  assert.deepEqual(asked, ["lpc.npz", "english/tables.npz", "english/voice.npz", "english/tables1.npz"]);
});

test("the segments' codebook is unpacked only for a note that has segments", async () => {
  const own = new Decoder(load);
  const { arrays } = await own.tablesFor({ format: 1, mode: "phonetic" });
  await own.read([vector("f1-rate-100")]);
  assert.ok(!("codebooks.segment" in arrays));
  await own.read([vector("f1-rate-600")]);
  assert.ok("codebooks.segment" in arrays);
});

test("a model without tables1.npz refuses format 1 as another model's", async () => {
  const older = new Decoder(async (name) => (name.endsWith("tables1.npz") ? null : load(name)));
  await assert.rejects(older.read([vector("f1-question")]), { code: "wrong_model" });
});

test("a note's words have their spellings and doubts", async () => {
  for (const name of ["f1-call-sign", "f1-cases-and-emoji", "f1-doubts"]) {
    const { words } = await decoder.read([vector(name)]);
    assert.deepEqual(
      words.map(({ text, doubtful }) => [text, doubtful]),
      json(`vectors/ordinary/${name}.json`).words,
    );
  }
});

test("lpc packets follow each other, with a second of silence for a lost one", async () => {
  const packets = [2, 0].map((place) => vector(`f1-lpc-packet-${place}`));
  const [note, bare] = [await decoder.read(packets), await decoder.read(packets, { silenceLost: false })];
  assert.deepEqual([note.mode, note.missing], ["lpc", [1]]);
  assert.ok(note.melody.every(({ timeS }, i) => timeS > (note.melody[i - 1]?.timeS ?? 0)));
  const sound = concatenated(await blocksOf(note));
  assert.equal(sound.length, concatenated(await blocksOf(bare)).length + note.sampleRate);
  const lostS = (await decoder.read([packets[1]], { silenceLost: false })).seconds;
  const gap = sound.subarray((lostS + 0.1) * note.sampleRate, (lostS + 0.9) * note.sampleRate);
  assert.ok(gap.every((sample) => Math.abs(sample) < 2 ** -16));
});

test("joined streams of all modes are heard in turn, from any second on", async () => {
  const streams = ["lpc", "no", "reference"].map(vector);
  const note = await decoder.read([Uint8Array.from(streams.flatMap((bytes) => [...bytes]))]);
  const [lpc, no, reference] = await Promise.all(streams.map((bytes) => decoder.read([bytes])));
  assert.deepEqual([note.text, note.warnings, note.words[0].startS], ["no", [], lpc.seconds + 1]);
  for (const fromS of [0, lpc.seconds + 0.5]) {
    let samples = 0;
    for await (const block of decoder.speak(note, { voice: "reference", fromS })) samples += block.length;
    assert.equal(samples, Math.round((lpc.seconds + no.seconds + reference.seconds + 2 - fromS) * note.sampleRate));
  }
});

test("a note's text has a line for each message, and a mark for each run of lost packets", async () => {
  const packets = [0, 2].map((place) => vector(`f1-packet-${place}`));
  const [first, last] = await Promise.all(packets.map((bytes) => decoder.read([bytes], { silenceLost: false })));
  const note = await decoder.read([vector("no"), ...packets]);
  assert.equal(note.text, `no\n${first.text} […] ${last.text}${last.hasLast ? "" : " […]"}`);
  assert.ok(Math.abs(note.gapsS[0] - (note.words[0].endS + 1 + first.seconds)) < 1e-6);
});

test("the first block is short, and a copy of a note sounds the same while another is spoken", async () => {
  const note = await decoder.read([vector("rate-100")]);
  const [blocks, again] = await Promise.all([blocksOf(note), blocksOf(structuredClone(note))]);
  assert.equal(blocks[0].length, note.sampleRate / 2);
  assert.deepEqual(again, blocks);
});

test("the order of packets and their copies make no difference", async () => {
  const note = await decoder.read(PACKETS);
  assert.ok(note.complete);
  const shuffled = [2, 0, 2, 1, 0].map((place) => PACKETS[place]);
  assert.deepEqual(await decoder.read(shuffled, { maxSeconds: note.seconds + 0.01 }), note);
  assert.deepEqual(await decoder.read([Uint8Array.from(PACKETS.flatMap((packet) => [...packet]))]), note);
});

test("a lost packet is named, and is a second of silence", async () => {
  const note = await decoder.read([PACKETS[0], PACKETS[1].subarray(0, 9)]);
  assert.deepEqual([note.complete, note.hasLast, note.missing], [false, false, [1]]);
  assert.match(note.warnings.join(" "), /^A packet was left out.* lacks packet 1 and any after it\.$/);
  const sound = concatenated(await blocksOf(note));
  assert.ok(sound.subarray(-0.7 * note.sampleRate).every((sample) => Math.abs(sample) < 2 ** -16));
});

test("a profile counts only for a note that names it", async () => {
  const [stream, profile] = ["with-profile.phv", "speaker.phvp"].map((name) =>
    file(`tests/compatibility/stored/${name}`),
  );
  assert.equal((await decoder.read([stream])).missingProfiles.length, 1);
  assert.deepEqual((await decoder.read([stream], { profiles: [profile.subarray(1), profile] })).warnings, []);
  assert.deepEqual(await decoder.read([vector("no")], { profiles: [profile] }), await decoder.read([vector("no")]));
});

test("what cannot be spoken is refused with its cause", async () => {
  await assert.rejects(decoder.read([]), { code: "not_a_stream" });
  await assert.rejects(decoder.read([vector("no").subarray(0, 4)]), { code: "cut_stream" });
  const { seconds } = await decoder.read([PACKETS[2]]);
  await assert.rejects(decoder.read([PACKETS[2]], { maxSeconds: seconds - 0.5 }), { code: "too_long" });
});

test("a voice for other tables, or with other inputs, is refused", async () => {
  const [voice, model] = [await unpackFiles([modelFile("english/voice.npz")]), new Model(await englishTables(0))];
  const changed = (/** @type {object} */ about) =>
    neuralVoice({ ...voice, about: { ...voice.about, ...about } }, model);
  await assert.rejects(changed({ tables: "0" }), { code: "bad_model" });
  await assert.rejects(changed({ inputs: ["phones/1"] }), { code: "bad_model" });
  await assert.rejects(changed({ inputs: ["phones/99"] }), { code: "newer_format" });
});

test("empty streams and random symbols give sound of their length, within full scale", async () => {
  const names = Object.keys(json("vectors/index.json")).filter((name) =>
    /^unusual.(f1-)?(empty|random.*-1).*phv/.test(name),
  );
  assert.ok(names.length > 10);
  for (const name of names) {
    const note = await decoder.read([file(`vectors/${name}`)]);
    const sound = concatenated(await blocksOf(note));
    assert.equal(sound.length, Math.round(note.seconds * note.sampleRate), name);
    assert.ok(
      sound.every((sample) => Math.abs(sample) <= 1),
      name,
    );
  }
});

test("a damaged note of format 1 is refused, or gives sound of its length within full scale", async () => {
  const draw = seeded(8);
  let spoken = 0;
  for (let trial = 0; trial < 40; trial++) {
    const bytes = vector(["f1-call-sign", "f1-rate-600", "f1-packet-1", "f1-lpc-packet-1"][trial % 4]);
    bytes[draw(bytes.length)] ^= 1 << draw(8);
    const note = await decoder
      .read([bytes], { maxSeconds: 8, ignoreTrailing: true })
      .catch((error) => assert.ok(error instanceof CodecError, error));
    if (!note) continue;
    let samples = 0;
    for await (const block of decoder.speak(note, { voice: "reference" })) {
      assert.ok(block.every((sample) => Math.abs(sample) <= 1));
      samples += block.length;
    }
    assert.equal(samples, Math.round(note.seconds * note.sampleRate));
    spoken++;
  }
  assert.ok(spoken >= 5);
});

test("a WAV file has a plain header with our mark, and clips its samples", () => {
  const mark = `4c495354 1e000000 494e464f 49534654 11000000 ${Buffer.from("Written by phovo").toString("hex")} 0000`;
  const header = `52494646 52000000 57415645 666d7420 10000000 0100 0100 803e0000 007d0000 0200 1000 ${mark} 64617461 08000000`;
  const found = Buffer.from(wavOf(Float32Array.of(0.5, -1, 1, -7), 16000)).toString("hex");
  assert.equal(found, `${header} 0040 0080 ff7f 0080`.replaceAll(" ", ""));
});
