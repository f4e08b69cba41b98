import assert from "node:assert/strict";
import test from "node:test";

import { Chunker } from "../analysis/chunks.js";
import { trackPitch } from "../analysis/dsp/pitch-tracker.js";
import { Resampler } from "../analysis/dsp/resampler.js";
import { cheapestPath } from "../analysis/dsp/trellis.js";
import { Take } from "../analysis/take.js";
import { numberReadings } from "../language/numbers.js";
import { searchStages } from "../quantisation/multistage-vq.js";
import { Matrix, concatenated } from "../synthesis/dsp/matrix.js";
import { Noise } from "../synthesis/dsp/noise.js";
import { sum } from "../synthesis/dsp/numbers.js";
import { isOurWav, readWav, wavOf } from "../wav.js";
import { seeded } from "./fixtures.js";

/** @type {(hz: number, seconds: number, rate: number) => Float32Array} */
const tone = (hz, seconds, rate) =>
  Float32Array.from({ length: seconds * rate }, (_, n) => Math.sin((2 * Math.PI * hz * n) / rate));

/** @type {(samples: Float32Array, seed: number) => Float32Array[]} */
function inPieces(samples, seed) {
  const draw = seeded(seed);
  const pieces = [];
  for (let start = 0; start < samples.length; start += pieces[pieces.length - 1].length) {
    pieces.push(samples.subarray(start, start + draw(3000)));
  }
  return pieces;
}

/** @type {(length: number, choices: number) => number[][]} */
const allStrings = (length, choices) =>
  length
    ? allStrings(length - 1, choices).flatMap((start) => [...Array(choices).keys()].map((k) => [...start, k]))
    : [[]];

for (const rate of [8000, 22050, 44100, 48000]) {
  test(`a tone at ${rate} Hz is the same tone at 16 kHz, however it is handed over`, () => {
    const resampler = new Resampler(rate, 16000);
    const pieces = inPieces(tone(1234, 1, rate), rate).map((piece) => resampler.push(piece));
    const found = concatenated([...pieces, resampler.push(new Float32Array(), true)]);
    const wanted = tone(1234, 1, 16000);
    assert.equal(found.length, wanted.length);
    for (let n = 200; n < wanted.length - 200; n++) assert.ok(Math.abs(found[n] - wanted[n]) < 0.002);
  });
}

test("a tone above the new Nyquist frequency is removed", () => {
  const found = new Resampler(48000, 16000).push(tone(9000, 1, 48000), true);
  assert.ok(found.subarray(200, -200).every((sample) => Math.abs(sample) < 1e-3));
});

test("the pitch of a sawtooth is its frequency, and noise has none", () => {
  for (const hz of [70, 123, 410]) {
    const sawtooth = Float32Array.from({ length: 8000 }, (_, n) => ((n * hz) / 16000) % 1);
    assert.ok(
      trackPitch(sawtooth, 16000, 160)
        .subarray(5, -5)
        .every((found) => Math.abs(found / hz - 1) < 0.01),
    );
  }
  assert.ok(trackPitch(new Noise().take(8000), 16000, 160).every((found) => found === 0));
});

test("the trellis search finds what trying every path finds", () => {
  const noise = new Noise();
  const [locals, moves] = [noise.take(5 * 3), noise.take(5 * 9)];
  /** @type {(t: number, k: number) => number} */
  const local = (t, k) => locals[3 * t + k];
  /** @type {(t: number, from: number, to: number) => number} */
  const move = (t, from, to) => moves[9 * t + 3 * from + to];
  const cost = (/** @type {number[]} */ path) =>
    sum(path.map((k, t) => local(t, k) + (t ? move(t, path[t - 1], k) : 0)));
  assert.equal(cost(cheapestPath(5, 3, local, move)), Math.min(...allStrings(5, 3).map(cost)));
});

test("with enough survivors, the multi-stage search finds what trying every codeword finds", () => {
  const noise = new Noise();
  const [vector, weights] = [noise.take(6), noise.take(6).map(Math.abs)];
  const codebooks = [0, 1, 2].map(() => new Matrix(4, 6, noise.take(24)));
  const errorOf = (/** @type {number[]} */ indexes) =>
    sum(
      [...vector].map(
        (x, d) => weights[d] * (x - sum(indexes.map((index, stage) => codebooks[stage].row(index)[d]))) ** 2,
      ),
    );
  searchStages(vector, weights, (stage) => codebooks[stage], { stages: 3, survivors: 16 }).forEach(
    ({ indexes, error }, depth) => {
      assert.equal(errorOf(indexes), Math.min(...allStrings(depth, 4).map(errorOf)));
      assert.ok(Math.abs(error - errorOf(indexes)) < 1e-3);
    },
  );
});

test("chunks meet in pauses, lose nothing, and do not depend on how the samples were handed over", () => {
  const pause = new Float32Array(8000);
  const samples = concatenated([tone(900, 5, 16000), pause, tone(900, 16, 16000), pause, tone(900, 0.3, 16000)]);
  const [whole, pieced] = [[samples], inPieces(samples, 3)].map((pieces) => {
    const chunker = new Chunker();
    return [...pieces.flatMap((piece) => chunker.push(piece)), chunker.finish()];
  });
  assert.deepEqual(
    whole.map(({ length }) => length),
    pieced.map(({ length }) => length),
  );
  assert.ok(Buffer.from(concatenated(pieced).buffer).equals(Buffer.from(samples.buffer)));
  assert.ok(whole[0].length > 5 * 16000 && whole[0].length < 5.5 * 16000);
  assert.ok(whole.every(({ length }) => length > 16000 && length <= 14 * 16000));
});

test("a take works while it is recorded, and does no more once it is cancelled", async () => {
  const lengths = /** @type {number[]} */ ([]);
  const phrase = concatenated([tone(900, 5, 16000), new Float32Array(8000)]);
  const take = new Take(16000, async (chunk) => lengths.push(chunk.length), sum);
  take.add(concatenated([phrase, phrase]));
  while (!lengths.length) await new Promise(setImmediate);
  const finished = take.finish();
  take.cancel();
  await assert.rejects(finished, { code: "cancelled" });
  assert.equal(lengths.length, 1);
  assert.throws(() => take.add(phrase), { code: "bad_option" });
});

test("a number has the readings that people give it", () => {
  const cases = [
    ["0", "", "zero"],
    ["60", "", "sixty"],
    ["105", "", "one hundred and five"],
    ["1905", "", "nineteen oh five"],
    ["1990", "s", "nineteen nineties"],
    ["007", "", "oh oh seven"],
    ["4512", "", "four five one two"],
    ["22", "nd", "twenty second"],
    ["40", "th", "fortieth"],
    ["146.52", "", "one forty six point five two"],
    ["2,000,013", "", "two million thirteen"],
  ];
  for (const [figures, suffix, said] of cases) {
    assert.ok(
      numberReadings(figures, suffix).some((words) => words.join(" ") === said),
      said,
    );
  }
});

test("our WAV file is read back and known as ours, and a cut or foreign one is not taken for it", () => {
  const samples = Float32Array.of(0.5, -1, 0.25);
  const bytes = wavOf(samples, 22050);
  assert.deepEqual(readWav(bytes), { samples, sampleRate: 22050 });
  assert.ok(isOurWav(bytes));
  for (let length = 0; length < 44; length++) {
    assert.throws(() => readWav(bytes.subarray(0, length)), { code: "bad_audio" });
    assert.ok(!isOurWav(bytes.subarray(0, length)));
  }
});
