// node analyse.mjs IN.wav WORD...: print the JavaScript encoder's features of a recording, and its guesses for words.

import { readFileSync } from "node:fs";

import { BANDS, extractFeatures } from "../../web/analysis/features.js";
import { loadModel, loadModels } from "../../web/analysis/models.js";
import { CALLS } from "../../web/analysis/recognition/short-notes.js";
import { readWav } from "../../web/wav.js";

const [path, ...words] = process.argv.slice(2);
const read = async (name) => readFileSync(new URL(`../../codec/data/${name}`, import.meta.url));
const { acoustics, commands, lexicon } = await loadModels(await loadModel(read), read);
const features = extractFeatures(readWav(readFileSync(path)).samples);
const posteriors = acoustics.scores(features.bandsDb).phones.data;
const gaussians = commands.logLikelihoods(features.bandsDb.subarray(0, 100 * BANDS)).data;
const arrays = { ...features, posteriors, gaussians };
const lists = Object.fromEntries(Object.entries(arrays).map(([name, values]) => [name, [...values]]));
const guesses = words.map((word) => lexicon.pronunciations(word)[0].phones.map(({ phone, stress }) => [phone, stress]));
console.log(JSON.stringify({ ...lists, guesses, calls: CALLS }));
