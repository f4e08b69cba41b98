/**
 * Word confidence: the chance that each word is right, by logistic regression on what is known of it.
 *
 * That comes from three places: what Moonshine thought of the word, how well its phones fit the frames for our own
 * network, and how likely the word bigram finds it. `tools/fit-confidence.js` fits the weights.
 */

import { EDGE, ESCAPE, PAUSE } from "../../bitstream/phones.js";
import { costlyWordsIn } from "../../language/costly-words.js";
import { sigmoid, sum } from "../../synthesis/dsp/numbers.js";
import { highest, mean } from "../dsp/statistics.js";
import { phonesOf } from "../spans.js";
import { STEP } from "./acoustic-model.js";
import { ESTIMATOR } from "./confidence-weights.js";
import { bigramNats } from "./confusion-network.js";

/** @import { Matrix } from "../../synthesis/dsp/matrix.js" */
/** @import { Model } from "../../synthesis/model.js" */
/** @import { Opinion, Proposed } from "./confusion-network.js" */
/** @import { Found } from "./word-search.js" */

/** @typedef {Record<string, number>} Evidence */
/** @typedef {{weights: Record<string, number>, doubtfulBelow: number, costlyBelow: number}} Estimator */

/** Under probabilities, before their logarithms. */
const FLOOR = 1e-4;
/** A rival with this share of the proposals is close. */
const CLOSE_SHARE = 0.02;

/**
 * The evidence on each word of one stretch of speech.
 * @param {Found[]} words Those that are tokens of Moonshine's.
 * @param {Opinion[]} opinions
 * @param {Matrix} posteriors Of the phones.
 * @param {Model} model
 * @returns {Evidence[]}
 */
export function evidenceOn(words, opinions, posteriors, model) {
  const numbers = words.map(({ parts }) => parts[0].word);
  const surprises = [...numbers, EDGE].map((word, n) => bigramNats(numbers[n - 1] ?? EDGE, word, model));
  const own = words.map((word, n) => {
    const chance = Math.min(Math.exp(/** @type {Proposed} */ (word.what).logP), 1);
    return {
      ...fitOf(word, posteriors),
      logChance: Math.log(chance + FLOOR),
      logMischance: Math.log(1 - chance + 10 * FLOOR),
      share: opinions[n].share,
      logRivalShare: Math.log(1 - opinions[n].share + 10 * FLOOR),
      surprise: surprises[n],
      nextSurprise: surprises[n + 1],
      unknown: Number(numbers[n] === ESCAPE),
    };
  });

  // Errors come in runs, and in bad recordings.
  const shared = /** @type {const} */ (["fit", "entropy", "logMischance", "logRivalShare"]);
  const means = shared.map((name) => mean(own.map((each) => each[name])));
  return own.map((each, n) => {
    const neighbours = [own[n - 1] ?? each, own[n + 1] ?? each];
    const around = shared.flatMap((name, k) => [
      [`${name}Beside`, mean(neighbours.map((neighbour) => neighbour[name]))],
      [`${name}Overall`, means[k]],
    ]);
    return { bias: 1, ...each, ...Object.fromEntries(around), logWords: Math.log(own.length) };
  });
}

/**
 * @param {Evidence} evidence
 * @param {Estimator["weights"]} weights
 */
export function confidenceOf(evidence, weights = ESTIMATOR.weights) {
  return sigmoid(sum(Object.entries(weights).map(([name, weight]) => weight * evidence[name])));
}

/**
 * Whether to mark a word. A wrong negation or number costs the most, so those are marked unless they are nearly
 * certain, and so is a word whose close rival has one.
 * @param {string} text
 * @param {number} confidence
 * @param {Opinion} opinion
 * @param {Estimator} estimator
 */
export function isDoubtful(text, confidence, { rivals }, { doubtfulBelow, costlyBelow } = ESTIMATOR) {
  const own = costlyWordsIn(text);
  if (rivals.some((rival) => rival.share >= CLOSE_SHARE && costlyWordsIn(rival.text) !== own)) return true;
  return confidence < (own ? costlyBelow : doubtfulBelow);
}

/**
 * How well a word's phones fit their frames.
 * @param {Found} word
 * @param {Matrix} posteriors
 */
function fitOf(word, posteriors) {
  let end = word.start / STEP;
  const phones = phonesOf(word).flatMap(({ phone, frames }) => {
    const steps = Math.ceil(frames / STEP);
    const rows = Array.from({ length: steps }, (_, n) => posteriors.row(end + n));
    end += steps;
    if (phone === PAUSE) return [];
    return {
      steps,
      fit: mean(rows.map((row) => Math.log(row[phone] + FLOOR))),
      posterior: mean(rows.map((row) => row[phone])),
      shortfall: mean(rows.map((row) => Math.log((highest(row) + FLOOR) / (row[phone] + FLOOR)))),
      entropy: mean(rows.map((row) => row.reduce((total, p) => total - p * Math.log(p + FLOOR), 0))),
    };
  });
  return {
    fit: mean(phones.map(({ fit }) => fit)),
    worstFit: Math.min(...phones.map(({ fit }) => fit)),
    posterior: mean(phones.map(({ posterior }) => posterior)),
    shortfall: mean(phones.map(({ shortfall }) => shortfall)),
    entropy: mean(phones.map(({ entropy }) => entropy)),
    logPhones: Math.log(phones.length),
    logSteps: mean(phones.map(({ steps }) => Math.log(steps))),
    hurried: mean(phones.map(({ steps }) => Number(steps <= 2))),
  };
}
