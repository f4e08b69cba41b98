/** The analysis stage: from samples to spans, by recognising them or by following a text; and correcting those. */

import { CodecError } from "../errors.js";
import { tokensOf } from "../language/tokens.js";
import { alignStates } from "./alignment.js";
import { excerpt, extractFeatures, joinedFeatures } from "./features.js";
import { withGaps } from "./gaps.js";
import { STEP } from "./recognition/acoustic-model.js";
import { recognise } from "./recognition/recogniser.js";
import { delayed, withMergedPauses } from "./spans.js";
import { followText, isGap } from "./typed-text.js";

/** @import { Features } from "./features.js" */
/** @import { Models } from "./models.js" */
/** @import { Hypothesis } from "./recognition/moonshine.js" */
/** @import { Span } from "./spans.js" */
/** @import { Typed } from "./typed-text.js" */

/** @typedef {{features: Features, spans: Span[]}} Analysis The spans cover the features' frames. */

/** Several times what anyone says in the longest recording. It bounds the search's time and memory. */
const MOST_CHARACTERS = 4000;
const MOST_WORDS = 1000;
/** A correction times again at least this many spans on each side. */
const NEIGHBOURS = 2;
/** The frames on each side that the network sees, and is normalised by. */
const CONTEXT_FRAMES = 200;

/**
 * Recognise one chunk of a recording.
 * @param {Float32Array} samples
 * @param {(samples: Float32Array) => Promise<Hypothesis[]>} propose
 * @param {Models} models
 * @param {boolean} isWhole Whether it is the only one.
 * @returns {Promise<Analysis>}
 */
export async function analyseChunk(samples, propose, models, isWhole) {
  const features = extractFeatures(samples);
  const spans = withMergedPauses(await recognise(features, () => propose(samples), models, isWhole));
  return { features, spans: alignStates(spans, features, models.model) };
}

/**
 * A whole recording, with its gaps.
 * @param {Analysis[]} chunks
 * @param {Models} models
 * @returns {Analysis}
 */
export function joinedChunks(chunks, { model }) {
  /** @type {Span[]} */
  const spans = [];
  for (const chunk of chunks) spans.push(...delayed(chunk.spans, spans.at(-1)?.end ?? 0));
  const features = joinedFeatures(chunks.map((chunk) => chunk.features));
  return { features, spans: withGaps(withMergedPauses(spans), features, model, false) };
}

/**
 * @param {Features} features
 * @param {Typed[]} tokens From `typedTokens`.
 * @param {Models} models
 * @returns {Analysis}
 */
export function analyseTyped(features, tokens, models) {
  return { features, spans: followText(tokens, features, models.acoustics.scores(features.bandsDb).states, models) };
}

/**
 * An analysis with a text in the place of one span. The words from the pause before to the pause after are timed again,
 * since a wrong word may have taken their sound, or they its.
 * @param {Analysis} analysis
 * @param {number} place
 * @param {string} text
 * @param {Models} models
 * @returns {Analysis}
 */
export function corrected({ features, spans }, place, text, models) {
  const first = reachOfCorrection(spans, place, -1);
  const stop = reachOfCorrection(spans, place, 1) + 1;
  const tokens = spans.slice(first, stop).flatMap((span, n) => {
    if (first + n === place) return typedTokens(text, models);
    const { confidence, doubtful, rivals } = span;
    return typedTokens(span.text, models).map((token) => ({ ...token, marks: { confidence, doubtful, rivals } }));
  });

  const { start } = spans[first];
  const { end } = spans[stop - 1];
  const stepsBefore = Math.floor(Math.min(start, CONTEXT_FRAMES) / STEP);
  const { states } = models.acoustics.scores(
    excerpt(features, start - STEP * stepsBefore, end + CONTEXT_FRAMES).bandsDb,
  );
  const scores = states.span(stepsBefore, stepsBefore + Math.ceil((end - start) / STEP));
  const timedAgain = delayed(followText(tokens, excerpt(features, start, end), scores, models), start);
  return { features, spans: [...spans.slice(0, first), ...timedAgain, ...spans.slice(stop)] };
}

/**
 * The furthest span on one side that a correction times again: a pause beyond its neighbours, or the last before a gap.
 * @param {Span[]} spans
 * @param {number} place
 * @param {1 | -1} side
 */
function reachOfCorrection(spans, place, side) {
  let reach = place;
  while (spans[reach + side] && spans[reach + side].kind !== "gap") {
    reach += side;
    if (spans[reach].kind === "pause" && Math.abs(reach - place) >= NEIGHBOURS) break;
  }
  return reach;
}

/**
 * The tokens of a text, which is refused unless every one can be sent.
 * @param {string} text
 * @param {Models} models
 * @returns {Typed[]}
 */
export function typedTokens(text, { lexicon }) {
  if (typeof text !== "string") throw new CodecError("bad_text", "The text must be a string.");
  const tooLong = new CodecError("bad_text", "The text is too long for one note.");
  if (text.length > MOST_CHARACTERS) throw tooLong;
  const tokens = tokensOf(text, lexicon);
  const unread = tokens.find((token) => !token.readings.length && !isGap(token));
  if (unread) throw new CodecError("bad_text", `"${unread.typed}" cannot be read aloud. Write it as English words.`);
  if (tokens.flatMap(({ readings }) => readings.flat()).length > MOST_WORDS) throw tooLong;
  return tokens;
}
