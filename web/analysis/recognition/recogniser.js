/** Finding a recording's words: Moonshine proposes them, and our network and HMMs choose, time and judge them. */

import { ESCAPE, PAUSE } from "../../bitstream/phones.js";
import { bracketed } from "../../bitstream/spellings.js";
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

/**
 * The spans of a chunk, before their states are aligned and its gaps are found.
 * @param {Features} features
 * @param {() => Promise<Hypothesis[]>} propose
 * @param {Models} models
 * @returns {Promise<Span[]>}
 */
export async function recognise(features, propose, models) {
  const { scores, found, words } = await findWords(features, propose, models);
  const confidences = words.map(({ evidence }) => confidenceOf(evidence));
  if (mean(confidences) < IMAGINED_BELOW) return [pauseSpan(0, features.f0Hz.length)];

  return found.flatMap((stretch) => {
    if (stretch.what === "pause") return pauseSpan(stretch.start, stretch.end);
    if (stretch.what === "speech") return barePhones(stretch, scores, models);
    const place = words.findIndex((word) => word.stretch === stretch);
    const { opinion } = words[place];
    const confidence = confidences[place];
    const spans = wordSpans(stretch, models.model);
    // A rival stands for the whole token, so it cannot replace one word of a long number.
    const rivals = spans.length === 1 ? opinion.rivals.slice(0, MOST_RIVALS).map(({ text }) => text) : [];
    return spans.map((span) => {
      if (span.kind !== "word") return span;
      return { ...span, confidence, doubtful: isDoubtful(span.text, confidence, opinion), rivals };
    });
  });
}

/**
 * What the search finds among Moonshine's proposals, and the evidence on each of its words.
 * @param {Features} features
 * @param {() => Promise<Hypothesis[]>} propose
 * @param {Models} models
 */
export async function findWords(features, propose, models) {
  const scores = models.acoustics.scores(features.bandsDb);
  const { phones } = scores;
  const spokenS = STEP * FRAME_S * phones.data.filter((p, i) => i % phones.columns === PAUSE && p < 0.5).length;
  if (spokenS < LEAST_SPEECH_S) return { scores, found: [], words: [] };

  const proposals = proposalsOf(await propose(), spokenS, models);
  const found = searchWords(confusionNetwork(proposals, models), COSTS, scores.states, features.f0Hz.length, models);
  const stretches = found.filter(({ what }) => typeof what !== "string");
  const opinions = opinionsOf(
    stretches.map(({ what }) => /** @type {Token} */ (what)),
    proposals,
  );
  const evidence = evidenceOn(stretches, opinions, phones, models.model);
  return {
    scores,
    found,
    words: stretches.map((stretch, n) => ({ stretch, opinion: opinions[n], evidence: evidence[n] })),
  };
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
