/**
 * Fit the confidence estimator on speech that no model was trained on, and write `confidence-weights.js`.
 *
 *     node tools/fit-confidence.js --recognizer FOLDER --cache FOLDER HOME.tsv [OTHER.tsv ...]
 *
 * Each manifest has the columns id, audio and text, and ffmpeg must read its audio. The thresholds are set on the first,
 * which should hold what users sound like. The figures that it prints are cross-validated.
 */

import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { deserialize, serialize } from "node:v8";

import { Chunker } from "../analysis/chunks.js";
import { mean, quantile } from "../analysis/dsp/statistics.js";
import { SAMPLE_RATE, extractFeatures } from "../analysis/features.js";
import { loadModel, loadModels } from "../analysis/models.js";
import { STEP } from "../analysis/recognition/acoustic-model.js";
import { confidenceOf, isDoubtful } from "../analysis/recognition/confidence.js";
import { editPairs } from "../analysis/recognition/confusion-network.js";
import { Moonshine } from "../analysis/recognition/moonshine.js";
import { findWords } from "../analysis/recognition/recogniser.js";
import { wordSpans } from "../analysis/recognition/word-search.js";
import { costlyWordsIn } from "../language/costly-words.js";
import { tokensOf } from "../language/tokens.js";
import { read } from "../node/files.js";
import { solveBanded } from "../synthesis/dsp/banded.js";
import { Matrix } from "../synthesis/dsp/matrix.js";

/** @import { Estimator, Evidence } from "../analysis/recognition/confidence.js" */
/** @import { Opinion } from "../analysis/recognition/confusion-network.js" */
/** @import { Hypothesis } from "../analysis/recognition/moonshine.js" */

/** @typedef {{id: string, audio: string, text: string}} Clip */
/** @typedef {{text: string, evidence: Evidence, opinion: Opinion, right: boolean, fold: number}} Example */

const FOLDS = 5;
/** The penalty on the squared weights of standardised features. */
const RIDGE = 5;
const NEWTON_STEPS = 10;
/** The shares of right words, and of right negations and numbers, that fall under the thresholds. */
const [MARKED_SHARE, COSTLY_MARKED_SHARE] = [0.09, 0.17];

const { values, positionals: manifests } = parseArgs({
  options: { recognizer: { type: "string", default: "moonshine" }, cache: { type: "string", default: "cache" } },
  allowPositionals: true,
});
const readModel = async (/** @type {string} */ name) =>
  readFileSync(new URL(`../../codec/data/${name}`, import.meta.url));
const models = await loadModels(await loadModel(readModel), readModel);
/** @type {Moonshine | undefined} */
let moonshine;

/**
 * @param {string} manifest
 * @returns {Clip[]}
 */
function clipsIn(manifest) {
  const [names, ...rows] = readFileSync(manifest, "utf8")
    .split(/\r?\n/)
    .filter(Boolean)
    .map((line) => line.split("\t"));
  return rows.map((row) => {
    const [id, audio, text] = ["id", "audio", "text"].map((name) => row[names.indexOf(name)] ?? "");
    return { id, audio: resolve(dirname(manifest), audio), text };
  });
}

/**
 * A clip's chunks, with what is costly to find of each. They are kept in the cache.
 * @param {Clip} clip
 * @returns {Promise<{frames: number, states: Float32Array, phones: Float32Array, hypotheses: Hypothesis[]}[]>}
 */
async function chunksOf({ id, audio }) {
  const cached = join(values.cache, `${encodeURIComponent(id)}.bin`);
  if (existsSync(cached)) return deserialize(readFileSync(cached));
  const decoding = ["-v", "error", "-i", audio, "-ac", "1", "-ar", `${SAMPLE_RATE}`, "-f", "f32le", "-"];
  const sound = new Float32Array(new Uint8Array(execFileSync("ffmpeg", decoding, { maxBuffer: 2 ** 28 })).buffer);
  moonshine ??= await Moonshine.load(await import("onnxruntime-web"), async (name) =>
    read(join(values.recognizer, name)),
  );
  const chunker = new Chunker();
  const chunks = [];
  for (const samples of [...chunker.push(sound), chunker.finish()]) {
    const { bandsDb, f0Hz } = extractFeatures(samples);
    const { states, phones } = models.acoustics.scores(bandsDb);
    const hypotheses = await moonshine.propose(samples);
    chunks.push({ frames: f0Hz.length, states: states.data, phones: phones.data, hypotheses });
  }
  mkdirSync(values.cache, { recursive: true });
  writeFileSync(cached, serialize(chunks));
  return chunks;
}

/**
 * The words that are found in a clip. One is right if the clip's text has all of it in that place.
 * @param {Clip} clip
 * @param {number} fold
 * @returns {Promise<Example[]>}
 */
async function examplesOf(clip, fold) {
  const found = [];
  for (const { frames, states, phones, hypotheses } of await chunksOf(clip)) {
    const rows = Math.ceil(frames / STEP);
    const byRow = (/** @type {Float32Array} */ data) => new Matrix(rows, data.length / rows, data);
    const scores = { states: byRow(states), phones: byRow(phones) };
    found.push(...(await findWords(scores, frames, async () => hypotheses, models)).words);
  }
  const spokenWords = (/** @type {string} */ text) =>
    tokensOf(text.toLowerCase(), models.lexicon).flatMap(({ readings }) => readings[0] ?? []);
  const examples = found.map(({ stretch, evidence, opinion }) => {
    const text = wordSpans(stretch, models.model)
      .map((span) => span.text)
      .join(" ");
    return { text, evidence, opinion, right: true, fold };
  });
  const heard = examples.flatMap((example) => spokenWords(example.text).map((word) => ({ word, example })));
  const said = spokenWords(clip.text);
  for (const [place, other] of editPairs(
    heard.map(({ word }) => word),
    said,
  )) {
    if (place !== null && (other === null || heard[place].word !== said[other])) heard[place].example.right = false;
  }
  return examples;
}

/**
 * Logistic regression by Newton's method.
 * @param {Example[]} examples
 */
function fitWeights(examples) {
  const names = Object.keys(examples[0].evidence);
  const size = names.length;
  const penalties = names.map((name) => {
    const column = examples.map(({ evidence }) => evidence[name]);
    const centre = mean(column);
    return RIDGE * mean(column.map((value) => (value - centre) ** 2)) + 1e-6;
  });
  const weights = Object.fromEntries(names.map((name) => [name, 0]));
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const hessian = Float64Array.from({ length: size * size }, (_, i) => (i % size ? 0 : penalties[i / size]));
    const change = Float64Array.from(names, (name, i) => -penalties[i] * weights[name]);
    for (const { evidence, right } of examples) {
      const chance = confidenceOf(evidence, weights);
      const x = names.map((name) => evidence[name]);
      for (let i = 0; i < size; i++) {
        change[i] += (Number(right) - chance) * x[i];
        for (let k = 0; i + k < size; k++) hessian[i * size + k] += chance * (1 - chance) * x[i] * x[i + k];
      }
    }
    solveBanded(hessian, change);
    names.forEach((name, i) => (weights[name] += change[i]));
  }
  return Object.fromEntries(names.map((name) => [name, rounded(weights[name])]));
}

/** @type {(value: number) => number} */
const rounded = (value) => Number(value.toPrecision(4));

/** @type {Example[][]} */
const sets = [];
for (const manifest of manifests) {
  const examples = [];
  for (const [number, clip] of clipsIn(manifest).entries()) examples.push(...(await examplesOf(clip, number % FOLDS)));
  sets.push(examples);
}

const all = sets.flat();
const heldOut = Array.from({ length: FOLDS }, (_, fold) => fitWeights(all.filter((example) => example.fold !== fold)));
const chanceOf = (/** @type {Example} */ { evidence, fold }) => confidenceOf(evidence, heldOut[fold]);
const rightAtHome = sets[0].filter(({ right }) => right);
const costlyAtHome = rightAtHome.filter(({ text }) => costlyWordsIn(text));
if (!costlyAtHome.length) throw new Error(`${manifests[0]} needs some numbers or negations that are heard right.`);
/** @type {Estimator} */
const estimator = {
  weights: fitWeights(all),
  doubtfulBelow: rounded(quantile(rightAtHome.map(chanceOf), MARKED_SHARE)),
  costlyBelow: rounded(quantile(costlyAtHome.map(chanceOf), COSTLY_MARKED_SHARE)),
};
estimator.costlyBelow = Math.max(estimator.costlyBelow, estimator.doubtfulBelow);

sets.forEach((examples, n) => {
  const marked = (/** @type {Example[]} */ some) => {
    const marks = some.map((example) =>
      Number(isDoubtful(example.text, chanceOf(example), example.opinion, estimator)),
    );
    return `${(100 * mean(marks)).toFixed(1)} % of ${some.length}`;
  };
  for (const [kind, some] of Object.entries({
    words: examples,
    costly: examples.filter(({ text }) => costlyWordsIn(text)),
  })) {
    const wrong = marked(some.filter(({ right }) => !right));
    console.log(
      `${manifests[n]}, ${kind}: marked ${wrong} wrong, and ${marked(some.filter(({ right }) => right))} right`,
    );
  }
});

writeFileSync(
  new URL("../analysis/recognition/confidence-weights.js", import.meta.url),
  `/** Written by tools/fit-confidence.js, from ${all.length} words. */

/** @type {import("./confidence.js").Estimator} */
export const ESTIMATOR = ${JSON.stringify(estimator, null, 2)
    .replace(/"/g, "")
    .replace(/([\d}])\n/g, "$1,\n")};
`,
);
