/**
 * Notes of a word or two, such as "copy", "negative" and "seven", which are most of radio talk.
 *
 * Moonshine does badly on them, since it has no context to go by. So its proposals are weighed again, together with the
 * usual calls of radio talk, under a prior that expects those. The command model's Gaussians join the network, since
 * they err in other ways. The calls and the weights are those of the Python package's `short_notes.py`.
 */

import { EDGE, ESCAPE, PAUSE } from "../../bitstream/phones.js";
import { tokensOf } from "../../language/tokens.js";
import { concatenated } from "../../synthesis/dsp/matrix.js";
import { sum } from "../../synthesis/dsp/numbers.js";
import { highest } from "../dsp/statistics.js";
import { BANDS, FRAME_S, SILENCE_DB } from "../features.js";
import { ACOUSTIC_WEIGHT, STEP, spokenRows, spokenSeconds } from "./acoustic-model.js";
import { logAddExp } from "./command-model.js";
import { bigramNats } from "./confusion-network.js";
import { searchPhones } from "./word-search.js";

/** @import { Token } from "../../language/tokens.js" */
/** @import { Matrix } from "../../synthesis/dsp/matrix.js" */
/** @import { Models } from "../models.js" */
/** @import { Scores } from "./acoustic-model.js" */

/** @typedef {{text: string, tokens: Token[], share: number}} Rival The share is the chance that it is right. */
/** @typedef {{rivals: Rival[], otherSounds: number}} Chances */

/** Of speech in a short note. */
const LONGEST_S = 1;
/** That the search heard. More are a quick sentence, which the prior would turn into a call. */
const MOST_WORDS = 2;
const DIGITS = "zero one two three four five six seven eight nine".split(" ");
export const CALLS = `yes, no, okay, copy, copy that, roger, roger that, wilco, affirmative, negative, correct,
  say again, repeat, over, out, stand by, wait, stop, go, go ahead, help, mayday, clear, ready, done, thanks, thank you,
  hello, north, south, east, west, left, right, ten, eleven, twelve, twenty, thirteen, fourteen, fifteen, sixteen,
  seventeen, eighteen, nineteen, thirty, forty, fifty, sixty, seventy, eighty, ninety`.split(/,\s+/);
/** The prior: these shares of all short notes are a digit, or another call. The bigram weighs the rest. */
const [DIGITS_SHARE, CALLS_SHARE] = [0.3, 0.3];
/** Of silence around the note, as in both models' training, since it may be cut tightly. */
const PADDING_FRAMES = 12;
/** Of one rival. */
const MOST_PRONUNCIATIONS = 6;

const [NETWORK_WEIGHT, GAUSSIANS_WEIGHT] = [0.15, 0.05];
/** The probability under which Moonshine's text is little better than none. */
const PROPOSAL_FLOOR = 0.03;
/** In nats: for a word outside the lexicon; and for sounds that are none of the rivals, and each of their phones. */
const [UNKNOWN_COST, FREE_COST, FREE_PHONE_COST] = [9, 4, 1.5];
/** Turns the rivals' log weights into calibrated chances. */
const SHARPNESS = 0.7;
/** The rows of scores on each side of the speech in which other sounds are looked for. */
const FREE_MARGIN = 4;
/** Words are sent unless silence or other sounds are so many times as likely. */
const WORD_PREFERENCE = 4;
/** What words need where the search found none. */
const UNHEARD_CHANCE = 0.6;

/**
 * Whether a whole recording is a word or two. The network may hear no speech at all in a word that is cut tightly.
 * @param {Scores} scores
 * @param {number} words That the search found.
 */
export function isShortNote(scores, words) {
  return words <= MOST_WORDS && (spokenSeconds(scores) || STEP * FRAME_S * scores.phones.rows) <= LONGEST_S;
}

/**
 * The texts that were heard, the calls, and no words at all, the likeliest first. What their shares lack of 1 is
 * `otherSounds`: the chance of the phones that fit best, which may be no word.
 * @param {Float32Array} bandsDb
 * @param {Map<string, number>} heard The probability that Moonshine gave each text, or 0.
 * @param {Models} models
 * @returns {Chances}
 */
export function weighRivals(bandsDb, heard, models) {
  const silenceDb = new Float32Array(PADDING_FRAMES * BANDS).fill(SILENCE_DB);
  const paddedDb = concatenated([silenceDb, bandsDb, silenceDb]);
  const scores = models.acoustics.scores(paddedDb);
  const byGaussians = models.commands.logLikelihoods(paddedDb);
  /** @param {number[]} phones */
  const fit = (phones) => {
    const padded = [PAUSE, PAUSE, ...phones, PAUSE, PAUSE];
    const networkFit = diphoneFit(padded, models.acoustics, scores.states) / ACOUSTIC_WEIGHT;
    return NETWORK_WEIGHT * networkFit + GAUSSIANS_WEIGHT * diphoneFit(padded, models.commands, byGaussians);
  };

  const rivals = [...new Set([...heard.keys(), ...DIGITS, ...CALLS, ""])].map((text) => {
    const tokens = tokensOf(text, models.lexicon).filter(({ readings }) => readings.length);
    const words = tokens.flatMap(({ readings }) => readings[0]);
    const proposed = Math.log1p((heard.get(text) ?? 0) / PROPOSAL_FLOOR);
    const logWeight = highest(phoneStrings(words, models).map(fit)) + proposed + logPrior(words, models);
    return { text, tokens, logWeight };
  });
  const free = freePhones(scores, models);
  const logWeights = [
    fit(free) - FREE_COST - FREE_PHONE_COST * free.length,
    ...rivals.map(({ logWeight }) => logWeight),
  ];
  const top = highest(logWeights);
  const weights = logWeights.map((logWeight) => Math.exp(SHARPNESS * (logWeight - top)));
  const [otherSounds, ...shares] = weights.map((weight) => weight / sum(weights));
  const weighed = rivals.map(({ text, tokens }, n) => ({ text, tokens, share: shares[n] }));
  return { rivals: weighed.sort((a, b) => b.share - a.share), otherSounds };
}

/**
 * The rival to send with its chance, or null to send the search's words as the estimator judges them.
 * @param {Chances} chances
 * @param {string} usual The search's words.
 */
export function replacementFor({ rivals, otherSounds }, usual) {
  const [best] = rivals.filter(({ text }) => text);
  const [silence] = rivals.filter(({ text }) => !text);
  if (WORD_PREFERENCE * best.share < Math.max(silence.share, otherSounds)) return null;
  if (!usual && best.share < UNHEARD_CHANCE) return null;
  // The estimator learned from sentences, and underrates a call.
  const isCall = DIGITS.includes(best.text) || CALLS.includes(best.text);
  return best.text !== usual || isCall ? best : null;
}

/**
 * The log likelihood of the best path from the middle of the first phone to the middle of the last; −∞ if the frames
 * are too few.
 * @param {number[]} phones
 * @param {{statesBetween: (first: number, second: number) => number[]}} model
 * @param {Matrix} logLikelihoods (frames, states)
 */
function diphoneFit(phones, model, logLikelihoods) {
  const states = phones.slice(1).flatMap((phone, n) => model.statesBetween(phones[n], phone));
  const best = new Float64Array(states.length).fill(-Infinity);
  best[0] = logLikelihoods.data[states[0]];
  for (let t = 1; t < logLikelihoods.rows; t++) {
    const row = logLikelihoods.row(t);
    for (let n = states.length - 1; n > 0; n--) best[n] = Math.max(best[n], best[n - 1]) + row[states[n]];
    best[0] += row[states[0]];
  }
  return best[states.length - 1];
}

/**
 * The ways to say the words: in one breath, or with a pause after each.
 * @param {string[]} words
 * @param {Models} models
 */
function phoneStrings(words, { lexicon }) {
  /** @type {number[][][]} Each has a pronunciation for every word. */
  let ways = [[]];
  for (const word of words) {
    const variants = lexicon.pronunciations(word).map(({ phones }) => phones.map(({ phone }) => phone));
    ways = ways.flatMap((before) => variants.map((phones) => [...before, phones])).slice(0, MOST_PRONUNCIATIONS);
  }
  const joined = ways.map((way) => way.flat());
  return words.length > 1 ? [...joined, ...ways.map((way) => way.flatMap((phones) => [...phones, PAUSE]))] : joined;
}

/**
 * @param {string[]} words
 * @param {Models} models
 */
function logPrior(words, { lexicon, model }) {
  const text = words.join(" ");
  if (!text) return 0;
  if (DIGITS.includes(text)) return Math.log(DIGITS_SHARE / DIGITS.length);
  const numbers = words.map((word) => lexicon.numberOf(word));
  const surprises = [...numbers, EDGE].map((word, n) => bigramNats(numbers[n - 1] ?? EDGE, word, model));
  const asSentence = -sum(surprises) - UNKNOWN_COST * numbers.filter((word) => word === ESCAPE).length;
  return CALLS.includes(text) ? logAddExp(asSentence, Math.log(CALLS_SHARE / CALLS.length)) : asSentence;
}

/**
 * The phones that fit the speech best, whatever its words.
 * @param {Scores} scores
 * @param {Models} models
 */
function freePhones(scores, models) {
  const spoken = spokenRows(scores);
  const start = Math.max((spoken.at(0) ?? 0) - FREE_MARGIN, 0);
  const end = Math.min((spoken.at(-1) ?? Infinity) + 1 + FREE_MARGIN, scores.states.rows);
  return searchPhones(scores.states.span(start, end), STEP * (end - start), models).map(({ phone }) => phone);
}
