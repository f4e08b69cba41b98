import assert from "node:assert/strict";
import test from "node:test";

import { analyseChunk, joinedChunks } from "../analysis/analyser.js";
import { loadModel, loadModels } from "../analysis/models.js";
import { unwrap } from "../bitstream/armour.js";
import { readHeader } from "../bitstream/header.js";
import { sizeFor } from "../bitstream/sizes.js";
import { Decoder } from "../decoder.js";
import { draftOf } from "../draft.js";
import { Encoder } from "../encoder.js";
import { concatenated } from "../synthesis/dsp/matrix.js";
import { Noise } from "../synthesis/dsp/noise.js";
import { file } from "./fixtures.js";

/** @import { Note } from "../decoder.js" */
/** @import { Draft, WriteOptions } from "../encoder.js" */

const RATE = 16000;
const TEXT = "the old bridge is closed so we shall";

const load = async (/** @type {string} */ name) => file(`codec/data/${name}`);
const decoder = new Decoder(load);
const encoder = new Encoder(load);
const models = await loadModels(await loadModel(load), load);

/** @type {(words: {text: string}[]) => string} */
const textOf = (words) => words.map(({ text }) => text).join(" ");

/** @param {Note} note */
async function soundOf(note) {
  const blocks = [];
  for await (const block of decoder.speak(note)) blocks.push(block);
  return concatenated(blocks);
}

/**
 * A vector's speech, whose words and their times are known, and its draft with those words.
 * @param {string} name
 */
async function spoken(name) {
  const note = await decoder.read([file(`vectors/ordinary/${name}.phv`)]);
  const samples = concatenated([await soundOf(note), new Float32Array(0.3 * RATE)]);
  return { note, samples, draft: await encoder.analyse(samples, { sampleRate: RATE, text: textOf(note.words) }) };
}

const { note: source, samples: speech, draft } = await spoken("f1-rate-800");
const short = await spoken("f1-rate-600");

/** @type {(sent: Draft, options?: WriteOptions) => ReturnType<Decoder["read"]>} */
const received = async (sent, options) => decoder.read((await encoder.write(sent, options)).pieces);

/** @type {(samples: Float32Array, ...texts: [string, number][]) => Promise<Draft>} As if Moonshine had proposed these. */
const recognised = async (samples, ...texts) => {
  const chunk = await analyseChunk(
    samples,
    async () => texts.map(([text, logP]) => ({ text, logP, pieces: [] })),
    models,
    true,
  );
  return draftOf(joinedChunks([chunk], models));
};

/** @type {(seconds: number, level: number) => Float32Array} */
const hiss = (seconds, level) => new Noise().take(Math.round(seconds * RATE)).map((sample) => level * sample);

test("the words are found where they were said", () => {
  assert.equal(draft.text, textOf(source.words));
  draft.words.forEach(({ startS }, n) => assert.ok(Math.abs(startS - source.words[n].startS) < 0.06, `${n}`));
  assert.deepEqual(draft.warnings, []);
});

for (const bitrate of [60, 100, 300]) {
  test(`a stream at ${bitrate} bit/s nearly fills its rate, and keeps the words, the length and the melody`, async () => {
    const written = await encoder.write(structuredClone(draft), { bitrate });
    assert.ok(written.bitrate <= bitrate && written.bitrate > 0.9 * bitrate, `${written.bitrate}`);
    assert.ok(readHeader(written.pieces[0]).checksum);
    const note = await decoder.read(written.pieces);
    assert.equal(textOf(note.words), draft.text);
    assert.ok(Math.abs(note.seconds - speech.length / RATE) < 0.011);
    const errors = note.melody.flatMap(({ hz }, n) =>
      hz && source.melody[n]?.hz ? Math.abs(12 * Math.log2(hz / source.melody[n].hz)) : [],
    );
    assert.ok(errors.length > 100 && errors.sort((a, b) => a - b)[errors.length >> 1] < 150 / bitrate);
  });
}

test("a size is never passed, and one too small is refused with the size that will do", async () => {
  for (const armor of /** @type {const} */ ([false, "safe"])) {
    const refusal = await encoder.write(short.draft, { maxBytes: 9, armor }).catch((error) => error);
    assert.equal(refusal.code, "too_few_bytes");
    const { pieces, lines } = await encoder.write(short.draft, { maxBytes: refusal.needed, armor });
    assert.ok((lines[0] ?? pieces[0]).length <= refusal.needed);
    assert.equal(textOf((await decoder.read(pieces)).words), TEXT);
  }
});

test("each line of a note decodes alone, and all give the note in any order", async () => {
  const options = /** @type {const} */ ({ packetBytes: 40, armor: "dense" });
  const { lines } = await encoder.write(draft, options);
  assert.ok(lines.length > 2 && lines.every((line) => line.length <= 40));
  assert.ok(Math.abs(sizeFor(draft.seconds, options).messages - lines.length) <= 1);
  const alone = await Promise.all(lines.map((line) => decoder.read(unwrap(line).streams)));
  assert.equal(textOf(alone.flatMap(({ words }) => words)), draft.text);
  const note = await decoder.read(unwrap(lines.toReversed().join("\n")).streams);
  assert.ok(note.complete);
  assert.equal(textOf(note.words), draft.text);
});

test("the tag depends on the content and on the size, even where the id is given", async () => {
  const other = await encoder.correct(short.draft, 1, "new");
  const ways = /** @type {const} */ ([
    [short.draft, 30],
    [short.draft, 31],
    [other, 30],
  ]);
  const tags = [];
  for (const [sent, packetBytes] of ways) {
    const { packet } = readHeader((await encoder.write(sent, { packetBytes, messageId: 7 })).pieces[0]);
    assert.equal(packet?.id, 7);
    tags.push(packet?.tag);
  }
  assert.equal(new Set(tags).size, 3);
});

test("the smallest packets carry a word that is longer than one of them", async () => {
  const long = await encoder.retype(short.draft, "the Llanfairpwllgwyngyllgogerychwyrndrobwll bridge KD7XYZ");
  const { needed } = await encoder.write(long, { packetBytes: 1 }).catch((error) => error);
  const { pieces } = await encoder.write(long, { packetBytes: needed });
  assert.ok(pieces.every((piece) => piece.length <= needed));
  const [whole, cut] = [await received(long), await decoder.read(pieces)];
  assert.ok(cut.complete && Math.abs(cut.seconds - whole.seconds) < 0.001);
});

test("every typed word arrives in order, as it was spelled, whatever the recording holds", async () => {
  const texts = [
    "the old bridge is not closed so we shall",
    "Dvořák [?] went to Snoqualmie with KD7XYZ",
    `${"no ".repeat(70)}closed`,
    "shall",
  ];
  for (const text of texts) {
    const typed = await encoder.retype(short.draft, text);
    assert.equal(typed.text, text);
    assert.ok(typed.warnings.length > 0);
    assert.equal(textOf((await received(typed)).words), text);
  }
});

test("a word that the recording lacks is as long and as loud as a word", async () => {
  const note = await received(await encoder.retype(short.draft, TEXT.replace("is", "is absolutely")));
  const { startS, endS } = note.words[4];
  assert.ok(endS - startS > 0.4 && endS - startS < 1.2);
  const sound = await soundOf(note);
  const power = (/** @type {Float32Array} */ part) => part.reduce((total, x) => total + x * x, 0) / part.length;
  assert.ok(Math.abs(10 * Math.log10(power(sound.subarray(startS * RATE, endS * RATE)) / power(sound))) < 8);
});

test("the sound chooses among the proposals, and the loser is a rival", async () => {
  const found = await recognised(short.samples, ["The old fridge is open, so we shall.", -1], [TEXT, -1.5]);
  assert.equal(found.text, TEXT);
  assert.deepEqual(found.words[4].rivals, ["open"]);
  assert.ok(found.words[4].confidence < found.words[1].confidence);
});

test("a call that is said alone wins against Moonshine's guess, and another word does not become a call", async () => {
  const saidAlone = async (/** @type {string} */ word) => {
    const { pieces } = await encoder.write(await encoder.retype(await recognised(hiss(0.05, 1e-4)), word));
    return soundOf(await decoder.read(pieces));
  };
  assert.equal((await recognised(await saidAlone("seven"), ["Kevin.", -0.5])).text, "seven");
  assert.equal((await recognised(await saidAlone("copy"), ["Poppy.", -0.5])).text, "copy");
  assert.equal((await recognised(await saidAlone("water"), ["Water.", -0.5])).text, "water");
});

test("a rival that stands for two words is not offered for one of them", async () => {
  const found = await recognised(short.samples, [TEXT, 0], [TEXT.replace("old bridge", "footbridge"), -2]);
  assert.equal(found.text, TEXT);
  assert.deepEqual(
    found.words.flatMap(({ rivals }) => rivals),
    [],
  );
});

test("a word whose close rival is a negation is doubted, and the receiver is told", async () => {
  const found = await recognised(short.samples, [TEXT, -1], [TEXT.replace(" is ", " isn't "), -3]);
  assert.ok(found.words[3].doubtful);
  const { words } = await received(found);
  assert.deepEqual(
    words.map(({ doubtful }) => doubtful),
    found.words.map(({ doubtful }) => doubtful),
  );
});

test("a word whose near homophone fits the sound is doubted, though no proposal has that", async () => {
  const { words } = await recognised(short.samples, [TEXT.replace(" is ", " isn't "), 0]);
  assert.deepEqual([words[3].doubtful, words[3].rivals], [true, ["is"]]);
});

test("a question keeps its rise at the lowest rate, and a statement gets none", async () => {
  const moveOf = (/** @type {Note} */ { melody }) => {
    const tail = melody.filter(({ hz }) => hz).slice(-15);
    return 12 * Math.log2(tail[tail.length - 1].hz / tail[0].hz);
  };
  const [question, statement] = [await spoken("f1-question"), await spoken("f1-statement")];
  assert.ok(moveOf(question.note) > 3);
  assert.ok(moveOf(await received(question.draft, { bitrate: 50 })) > moveOf(question.note) / 2);
  assert.ok(moveOf(await received(statement.draft, { bitrate: 50 })) < 0);
});

test("speech that the proposal lacks is sent with a doubt, and words that the speech lacks are dropped", async () => {
  const cutShort = await recognised(short.samples, ["The old bridge is", 0]);
  assert.ok(cutShort.words.length > 4 && cutShort.words.slice(4).every(({ doubtful }) => doubtful));
  assert.equal((await recognised(short.samples, [`Thanks for watching, everybody! ${TEXT}.`, 0])).text, TEXT);
});

test("a correction changes one word, and the others keep their doubts and rivals", async () => {
  const found = await recognised(short.samples, [TEXT, -1], ["the old bridge isn't clothes so we shall", -2]);
  const changed = await encoder.correct(found, 2, "rope bridge");
  assert.equal(changed.text, TEXT.replace("bridge", "rope bridge"));
  const marks = (/** @type {Draft["words"]} */ words) => words.map(({ doubtful, rivals }) => [doubtful, rivals]);
  assert.deepEqual(marks(changed.words.slice(4)), marks(found.words.slice(3)));
  assert.equal((await encoder.correct(found, 0, "")).text, TEXT.replace("the ", ""));
  assert.ok(found.words[3].doubtful && !(await encoder.correct(found, 3, "is")).words[3].doubtful);
});

test("silence and hiss give no words, whatever would be proposed", async () => {
  for (const samples of [new Float32Array(160), new Float32Array(RATE), hiss(3, 0.1)]) {
    const found = await recognised(samples, ["Thank you.", 0]);
    assert.ok(found.silent, found.text);
    assert.deepEqual((await received(found)).words, []);
  }
});

test("whistle blasts arrive as gaps with their times, and a melody within a voice's range", async () => {
  const blast = Float32Array.from({ length: 0.4 * RATE }, (_, n) => 0.3 * Math.sin((2 * Math.PI * 2400 * n) / RATE));
  const quiet = hiss(0.4, 0.001);
  const note = await received(await recognised(concatenated([quiet, blast, quiet, blast, quiet]), ["", 0]), {
    bitrate: 200,
  });
  assert.equal(textOf(note.words), "[?] [?]");
  note.words.forEach(({ startS, endS }, n) => {
    assert.ok(Math.abs(startS - 0.4 - 0.8 * n) < 0.08 && Math.abs(endS - startS - 0.4) < 0.1);
    const { hz } = note.melody[Math.round((startS + 0.2) / 0.02)];
    assert.ok(Math.abs(hz / 150 - 1) < 0.1, `${hz}`);
  });
});

test("a word under a gust or in a dropout is marked, and typing it sends it", async () => {
  const [start, end] = [source.words[1].startS, source.words[1].endS].map((seconds) => Math.round(seconds * RATE));
  const noisy = hiss(speech.length / RATE, 0.001).map((sample, n) => sample + speech[n]);
  const gust = hiss((end - start) / RATE, 0.1);
  for (let n = 1; n < gust.length; n++) gust[n] += 0.98 * gust[n - 1];
  const gusty = noisy.slice();
  gusty.set(gust, start);
  for (const masked of [gusty, noisy.fill(0, start, end + 0.06 * RATE)]) {
    const found = await recognised(masked, [draft.text.replace(" leave", ""), 0]);
    assert.equal(found.text, draft.text.replace("leave", "[?]"));
    assert.equal(textOf((await received(await encoder.correct(found, 1, "leave"))).words), draft.text);
    assert.equal((await encoder.correct(found, 2, "our")).words[1].text, "[?]");
  }
});

test("speech that starts within a word has a gap before it", async () => {
  const late = speech.subarray(Math.round(((source.words[1].startS + source.words[1].endS) / 2) * RATE));
  assert.equal((await recognised(late, [draft.text.replace("just ", ""), 0])).words[0].text, "[?]");
});

test("bad input is refused with its cause", async () => {
  const analysed = (/** @type {any} */ samples, sampleRate = RATE) =>
    encoder.analyse(samples, { sampleRate, text: "no" });
  /** @type {[() => Promise<unknown>, string][]} */
  const refusals = [
    [() => analysed(new Float32Array()), "bad_audio"],
    [() => analysed(Float32Array.of(0, NaN)), "bad_audio"],
    [() => analysed(new Int16Array(800)), "bad_audio"],
    [() => analysed(speech, 16), "bad_audio"],
    [() => analysed(new Float32Array(121 * 8000), 8000), "too_long"],
    [() => encoder.analyse(short.samples, { sampleRate: RATE }), "bad_option"],
    [() => encoder.analyse(speech, { sampleRate: RATE, text: "…" }), "bad_text"],
    [() => encoder.retype(draft, "go to 東京"), "bad_text"],
    [() => encoder.retype(draft, "no ".repeat(1001)), "bad_text"],
    [() => encoder.correct(draft, 99, "no"), "bad_option"],
    [() => encoder.write({ ...draft, version: 0 }), "old_draft"],
    [() => encoder.write(draft, { bitrate: NaN }), "bad_option"],
    [() => encoder.write(draft, { maxBytes: 50, packetBytes: 50 }), "bad_option"],
    [() => encoder.write(draft, { packetBytes: 50, messageId: 1024 }), "bad_option"],
  ];
  for (const [attempt, code] of refusals) await assert.rejects(attempt, { code });
});

test("a model that failed to load is asked for again", async () => {
  let isOnline = false;
  const patient = new Encoder(async (name) => (isOnline ? load(name) : null));
  await assert.rejects(patient.write(short.draft), { code: "bad_model" });
  isOnline = true;
  assert.deepEqual(await patient.write(short.draft), await encoder.write(short.draft));
});
