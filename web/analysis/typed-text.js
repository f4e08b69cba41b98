/**
 * Following a typed text. What is typed is what arrives: a word that the recording lacks gets the model's own timing and
 * sound, and sound that the text lacks is silenced, unless `[?]` keeps it.
 */

import { PAUSE } from "../bitstream/phones.js";
import { GAP_TEXT } from "../bitstream/spellings.js";
import { sum } from "../synthesis/dsp/numbers.js";
import { TICKS_PER_FRAME } from "../synthesis/timeline.js";
import { alignStates } from "./alignment.js";
import { withGaps } from "./gaps.js";
import { searchWords, wordSpans } from "./recognition/word-search.js";
import { gapSpan, pauseSpan, timed } from "./spans.js";

/** @import { Token } from "../language/tokens.js" */
/** @import { Matrix } from "../synthesis/dsp/matrix.js" */
/** @import { Models } from "./models.js" */
/** @import { Features } from "./features.js" */
/** @import { Span } from "./spans.js" */

/** @typedef {Token & {marks?: Pick<Span, "confidence" | "doubtful" | "rivals">}} Typed A word that was not retyped keeps its marks. */

/** In nats. */
const COSTS = { skip: 10, insertion: 8 };
/** The length of a gap that is typed where the recording has none. */
const TYPED_GAP_FRAMES = 25;

/**
 * The spans of some frames, with every token among them in order.
 * @param {Typed[]} tokens Each has a reading, or is a gap.
 * @param {Features} features
 * @param {Matrix} scores Those of the states, for the same frames.
 * @param {Models} models
 * @returns {Span[]}
 */
export function followText(tokens, features, scores, models) {
  const { model } = models;
  const slots = tokens.filter((token) => !isGap(token)).map((token) => [{ cost: 0, tokens: [token] }]);
  /** @type {(Span & {token?: Typed})[]} */
  const rough = searchWords(slots, COSTS, scores, features.f0Hz.length, models).flatMap((found) => {
    const { what, start, end } = found;
    if (what === "pause") return pauseSpan(start, end);
    if (what === "speech") return gapSpan([timed(model.symbols.indexOf("noise"), end - start)], start);
    return wordSpans(found, model).map((span) => ({ ...span, token: what }));
  });
  /** @type {typeof rough} */
  const heard = features.f0Hz.length ? withGaps(alignStates(rough, features, model), features, model, true) : [];

  const spans = [];
  /** @type {Span[]} The pauses and gaps since the last token that was found. */
  let between = [];
  let done = 0;
  for (const { token, ...span } of heard) {
    if (!token) {
      between.push(span);
      continue;
    }
    const place = tokens.indexOf(token);
    spans.push(...withMissing(between, tokens.slice(done, place), span.start, models));
    spans.push(span.kind === "word" ? { ...span, ...token.marks } : span);
    between = [];
    done = place + 1;
  }
  return [...spans, ...withMissing(between, tokens.slice(done), features.f0Hz.length, models)];
}

/** @type {(token: Token) => boolean} */
export const isGap = (token) => token.typed === GAP_TEXT;

/**
 * What lies between two tokens that were found, with those that the text has there.
 * @param {Span[]} between Pauses and gaps.
 * @param {Typed[]} missing
 * @param {number} end The frame at which `between` ends.
 * @param {Models} models
 * @returns {Span[]}
 */
function withMissing(between, missing, end, models) {
  const left = [...between];
  const spans = [];
  // Nothing goes before the pause that opens the recording.
  if (left[0]?.start === 0 && left[0].kind === "pause" && left.length === 1) spans.push(...left.splice(0));
  for (const token of missing) {
    spans.push(
      ...left.splice(
        0,
        Math.max(
          left.findIndex(({ kind }) => kind === "gap"),
          0,
        ),
      ),
    );
    const gap = left[0]?.kind === "gap" ? left.shift() : undefined;
    if (gap && isGap(token)) {
      spans.push(gap);
      continue;
    }
    const stop = left[0]?.start ?? end;
    const made = madeSpans(token, models).map((span) => ({ ...span, start: stop, end: stop, recorded: false }));
    made[0].start = gap?.start ?? stop;
    spans.push(...made);
  }
  const silenced = left.map((span) =>
    span.kind === "gap" ? { ...pauseSpan(span.start, span.end), recorded: false } : span,
  );
  return [...spans, ...silenced];
}

/**
 * A token in its usual reading, with the mean lengths of its states.
 * @param {Typed} token
 * @param {Models} models
 */
function madeSpans(token, { model, lexicon }) {
  if (isGap(token)) return [gapSpan([timed(model.symbols.indexOf("hum"), TYPED_GAP_FRAMES)], 0)];
  const parts = token.readings[0].map((word) => {
    const [part] = lexicon.pronunciations(word);
    const phones = part.phones.map((sound, n, all) => {
      const states = model.phonetics.states(all[n - 1]?.phone ?? PAUSE, sound.phone, all[n + 1]?.phone ?? PAUSE);
      const frames = Math.round(sum(states.map((state) => model.lengthTicks[state])) / TICKS_PER_FRAME);
      return { ...timed(sound.phone, frames), ...sound };
    });
    return { ...part, phones };
  });
  return wordSpans({ what: token, parts, start: 0 }, model).map((span) => ({ ...span, ...token.marks }));
}
