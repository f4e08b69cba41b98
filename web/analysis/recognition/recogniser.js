/** Finding a recording's words: Moonshine proposes them, and our network and HMMs choose, time and judge them. */

import { ESCAPE } from "../../bitstream/phones.js";
import { bracketed } from "../../bitstream/spellings.js";
import { NEAR_HOMOPHONES } from "../../language/costly-words.js";
import { shownAs, tokensOf } from "../../language/tokens.js";
import { Matrix } from "../../synthesis/dsp/matrix.js";
import { sum } from "../../synthesis/dsp/numbers.js";
import { mean } from "../dsp/statistics.js";
import { pauseSpan, spanOf } from "../spans.js";
import { STEP, spokenSeconds } from "./acoustic-model.js";
import { confidenceOf, evidenceOn, isDoubtful } from "./confidence.js";
import { confusionNetwork, opinionsOf, proposalsOf } from "./confusion-network.js";
import { isShortNote, replacementFor, weighRivals } from "./short-notes.js";
import { searchPhones, searchWords, wordSpans } from "./word-search.js";

/** @import { Token } from "../../language/tokens.js" */
/** @import { Models } from "../models.js" */
/** @import { Features } from "../features.js" */
/** @import { Span } from "../spans.js" */
/** @import { Scores } from "./acoustic-model.js" */
/** @import { Opinion } from "./confusion-network.js" */
/** @import { Hypothesis } from "./moonshine.js" */
/** @import { Found } from "./word-search.js" */

/** @typedef {{stretch: Found, opinion: Opinion, confidence: number, isSuspect?: boolean}} Word A suspect one is doubted. */
/** @typedef {{found: Found[], words: Word[]}} Reading */

/** In nats. */
const COSTS = { skip: 12, insertion: 18 };
const FORCED = { skip: Infinity, insertion: Infinity };
/** Moonshine invents words in noise, so it is asked only if our network hears this much speech. */
const LEAST_SPEECH_S = 0.1;
/** Words whose mean confidence is lower are taken for noise. */
const IMAGINED_BELOW = 0.15;
const MOST_RIVALS = 4;
/** That a short note's rival needs to be offered. */
const LEAST_RIVAL_CHANCE = 0.005;
/** A near homophone is close if it fits within this many nats. */
const TWIN_NATS = 1;

/**
 * The spans of a chunk, before their states are aligned and its gaps are found.
 * @param {Features} features
 * @param {() => Promise<Hypothesis[]>} propose
 * @param {Models} models
 * @param {boolean} isWhole Whether the chunk is the whole recording.
 * @returns {Promise<Span[]>}
 */
export async function recognise(features, propose, models, isWhole) {
  const frames = features.f0Hz.length;
  const scores = models.acoustics.scores(features.bandsDb);
  const { found, words, proposed } = await findWords(scores, frames, propose, models);
  const judged = words.map((word) => ({ ...word, confidence: confidenceOf(word.evidence) }));
  const isImagined = mean(judged.map(({ confidence }) => confidence)) < IMAGINED_BELOW;
  let reading = isImagined ? { found: [], words: [] } : /** @type {Reading} */ ({ found, words: judged });
  if (isWhole && isShortNote(scores, reading.words.length)) {
    reading = asShortNote(reading, proposed, features, scores, models);
  }
  return reading.words.length ? spansOf(reading, scores, models) : [pauseSpan(0, frames)];
}

/**
 * What the search finds among Moonshine's proposals, the evidence on each of its words, and each proposal's probability.
 * @param {Scores} scores
 * @param {number} frames Of analysis.
 * @param {() => Promise<Hypothesis[]>} propose
 * @param {Models} models
 */
export async function findWords(scores, frames, propose, models) {
  const spokenS = spokenSeconds(scores);
  if (spokenS < LEAST_SPEECH_S) return { found: [], words: [], proposed: new Map() };

  const hypotheses = await propose();
  const proposals = proposalsOf(hypotheses, spokenS, models);
  const found = searchWords(confusionNetwork(proposals, models), COSTS, scores.states, frames, models);
  const stretches = found.filter(isWord);
  const opinions = opinionsOf(stretches.map(tokenOf), proposals);
  const evidence = evidenceOn(stretches, opinions, scores.phones, models.model);
  const probability = sum(hypotheses.map(({ logP }) => Math.exp(logP)));
  return {
    found,
    words: stretches.map((stretch, n) => ({ stretch, opinion: opinions[n], evidence: evidence[n] })),
    proposed: new Map(proposals.map(({ tokens, share }) => [textOf(tokens), share * probability])),
  };
}

/** @type {(stretch: Found) => boolean} */
const isWord = ({ what }) => typeof what !== "string";

/** @type {(word: Found) => Token} */
const tokenOf = ({ what }) => /** @type {Token} */ (what);

/** @type {(tokens: Token[]) => string} */
const textOf = (tokens) => tokens.map(shownAs).join(" ");

/**
 * The likeliest rival for a note of a word or two. Where that is no better than the usual words, it adds to their rivals.
 * @param {Reading} usual
 * @param {Map<string, number>} proposed
 * @param {Features} features
 * @param {Scores} scores
 * @param {Models} models
 * @returns {Reading}
 */
function asShortNote(usual, proposed, { bandsDb, f0Hz }, scores, models) {
  const usualTokens = usual.words.map(({ stretch }) => tokenOf(stretch));
  const usualText = textOf(usualTokens);
  const chances = weighRivals(bandsDb, new Map([[usualText, 0], ...proposed]), models);
  const likely = chances.rivals.filter(({ share }) => share >= LEAST_RIVAL_CHANCE);
  const best = replacementFor(chances, usualText);
  if (best) {
    const found = searchWords([[{ cost: 0, tokens: best.tokens }]], FORCED, scores.states, f0Hz.length, models);
    const opinions = opinionsOf(best.tokens, likely);
    const isSuspect = best.tokens.length < usualTokens.length;
    const words = found.filter(isWord).map((stretch, n) => {
      return { stretch, opinion: opinions[n], confidence: best.share, isSuspect };
    });
    if (words.length) return { found, words }; // or else the note is too short for its phones
  }
  const opinions = opinionsOf(usualTokens, likely);
  const words = usual.words.map((word, n) => {
    return { ...word, opinion: { ...word.opinion, rivals: [...opinions[n].rivals, ...word.opinion.rivals] } };
  });
  return { found: usual.found, words };
}

/**
 * @param {Reading} reading
 * @param {Scores} scores
 * @param {Models} models
 * @returns {Span[]}
 */
function spansOf({ found, words }, scores, models) {
  return found.flatMap((stretch) => {
    if (stretch.what === "pause") return pauseSpan(stretch.start, stretch.end);
    if (stretch.what === "speech") return barePhones(stretch, scores, models);
    const { opinion, confidence, isSuspect } = words[words.findIndex((word) => word.stretch === stretch)];
    const spans = wordSpans(stretch, models.model);
    // A rival stands for the whole token, so it cannot replace one word of a long number.
    const offered = opinion.rivals.filter(({ standsAlone }) => standsAlone && spans.length === 1);
    const rivals = [...new Set(offered.map(({ text }) => text))].slice(0, MOST_RIVALS);
    return spans.map((span) => {
      if (span.kind !== "word") return span;
      const twin = closeTwin(span, scores, models);
      if (twin) return { ...span, confidence, doubtful: true, rivals: [...new Set([twin, ...rivals])] };
      return { ...span, confidence, doubtful: isSuspect || isDoubtful(span.text, confidence, opinion), rivals };
    });
  });
}

/**
 * The word that sounds nearly like this one and turns its meaning, such as "can't" for "can", if it fits about as well.
 * @param {Span} word
 * @param {Scores} scores
 * @param {Models} models
 */
function closeTwin({ text, start, end }, { states }, models) {
  const twin = NEAR_HOMOPHONES.get(text);
  if (!twin) return null;
  const [own, other] = tokensOf(`${text} ${twin}`, models.lexicon);
  const slot = [
    { cost: TWIN_NATS, tokens: [own] },
    { cost: 0, tokens: [other] },
  ];
  // The margins score alike for all states, so that the pauses at the search's ends take none of the word's frames.
  const margin = new Matrix(1, states.columns);
  const around = Matrix.stacked([margin, states.span(start / STEP, Math.ceil(end / STEP)), margin]);
  const found = searchWords([slot], COSTS, around, STEP * around.rows, models);
  return found.some(({ what }) => what === other) ? twin : null;
}

/**
 * Speech that Moonshine missed, as a doubted escape of its phones.
 * @param {Found} stretch
 * @param {Scores} scores
 * @param {Models} models
 */
function barePhones({ start, end }, { states }, models) {
  const phones = searchPhones(states.span(start / STEP, end / STEP), end - start, models);
  if (!phones.length) return pauseSpan(start, end);
  const text = bracketed(phones.map(({ phone }) => models.model.symbols[phone]));
  return spanOf("word", [{ word: ESCAPE, variant: 0, phones }], start, { text, confidence: 0, doubtful: true });
}
