/** Finding a recording's words: Moonshine proposes them, and our network and HMMs choose, time and judge them. */

import { ESCAPE, PAUSE } from "../../bitstream/phones.js";
import { bracketed } from "../../bitstream/spellings.js";
import { NEAR_HOMOPHONES } from "../../language/costly-words.js";
import { tokensOf } from "../../language/tokens.js";
import { Matrix } from "../../synthesis/dsp/matrix.js";
import { mean } from "../dsp/statistics.js";
import { FRAME_S } from "../features.js";
import { pauseSpan, spanOf } from "../spans.js";
import { STEP } from "./acoustic-model.js";
import { confidenceOf, evidenceOn, isDoubtful } from "./confidence.js";
import { confusionNetwork, opinionsOf, proposalsOf } from "./confusion-network.js";
import { searchPhones, searchWords, wordSpans } from "./word-search.js";

/** @import { Token } from "../../language/tokens.js" */
/** @import { Models } from "../models.js" */
/** @import { Features } from "../features.js" */
/** @import { Span } from "../spans.js" */
/** @import { Scores } from "./acoustic-model.js" */
/** @import { Hypothesis } from "./moonshine.js" */
/** @import { Found } from "./word-search.js" */

/** In nats. */
const COSTS = { skip: 12, insertion: 18 };
/** Moonshine invents words in noise, so it is asked only if our network hears this much speech. */
const LEAST_SPEECH_S = 0.1;
/** Words whose mean confidence is lower are taken for noise. */
const IMAGINED_BELOW = 0.15;
const MOST_RIVALS = 4;
/** A near homophone is close if it fits within this many nats. */
const TWIN_NATS = 1;

/**
 * The spans of a chunk, before their states are aligned and its gaps are found.
 * @param {Features} features
 * @param {() => Promise<Hypothesis[]>} propose
 * @param {Models} models
 * @returns {Promise<Span[]>}
 */
export async function recognise(features, propose, models) {
  const frames = features.f0Hz.length;
  const scores = models.acoustics.scores(features.bandsDb);
  const { found, words } = await findWords(scores, frames, propose, models);
  const confidences = words.map(({ evidence }) => confidenceOf(evidence));
  if (mean(confidences) < IMAGINED_BELOW) return [pauseSpan(0, frames)];

  return found.flatMap((stretch) => {
    if (stretch.what === "pause") return pauseSpan(stretch.start, stretch.end);
    if (stretch.what === "speech") return barePhones(stretch, scores, models);
    const place = words.findIndex((word) => word.stretch === stretch);
    const { opinion } = words[place];
    const confidence = confidences[place];
    const spans = wordSpans(stretch, models.model);
    // A rival stands for the whole token, so it cannot replace one word of a long number.
    const offered = opinion.rivals.filter(({ standsAlone }) => standsAlone && spans.length === 1);
    const rivals = offered.slice(0, MOST_RIVALS).map(({ text }) => text);
    return spans.map((span) => {
      if (span.kind !== "word") return span;
      const twin = closeTwin(span, scores, models);
      if (twin) return { ...span, confidence, doubtful: true, rivals: [...new Set([twin, ...rivals])] };
      return { ...span, confidence, doubtful: isDoubtful(span.text, confidence, opinion), rivals };
    });
  });
}

/**
 * What the search finds among Moonshine's proposals, and the evidence on each of its words.
 * @param {Scores} scores
 * @param {number} frames Of analysis.
 * @param {() => Promise<Hypothesis[]>} propose
 * @param {Models} models
 */
export async function findWords({ states, phones }, frames, propose, models) {
  const spokenS = STEP * FRAME_S * phones.data.filter((p, i) => i % phones.columns === PAUSE && p < 0.5).length;
  if (spokenS < LEAST_SPEECH_S) return { found: [], words: [] };

  const proposals = proposalsOf(await propose(), spokenS, models);
  const found = searchWords(confusionNetwork(proposals, models), COSTS, states, frames, models);
  const stretches = found.filter(({ what }) => typeof what !== "string");
  const opinions = opinionsOf(
    stretches.map(({ what }) => /** @type {Token} */ (what)),
    proposals,
  );
  const evidence = evidenceOn(stretches, opinions, phones, models.model);
  return {
    found,
    words: stretches.map((stretch, n) => ({ stretch, opinion: opinions[n], evidence: evidence[n] })),
  };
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
