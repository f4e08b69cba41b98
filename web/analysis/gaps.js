/** Finding gaps: sound that could hide or be a word, and became none. Steady background and breaths are no gaps. */

import { mean, quantile, runsWhere } from "./dsp/statistics.js";
import { gapSpan, pauseSpan, timed } from "./spans.js";

/** @import { Model } from "../synthesis/model.js" */
/** @import { Features } from "./features.js" */
/** @import { Span } from "./spans.js" */

const ABOVE_BACKGROUND_DB = 15;
const BELOW_SPEECH_DB = 6;
const QUIETEST_DB = -60;
const SHORTEST = 8;

/**
 * The spans with the gaps cut out of their pauses.
 * @param {Span[]} spans They are all recorded.
 * @param {Features} features
 * @param {Model} model
 * @returns {Span[]}
 */
export function withGaps(spans, features, model) {
  const { powersDb } = features;
  const ofWords = spans.flatMap(({ kind, start, end }) => (kind === "word" ? [...powersDb.subarray(start, end)] : []));
  const speechDb = ofWords.length ? quantile(ofWords, 0.7) : -Infinity;
  const leastDb = Math.max(quantile(powersDb, 0.1) + ABOVE_BACKGROUND_DB, speechDb - BELOW_SPEECH_DB, QUIETEST_DB);
  return spans.flatMap((span) => {
    if (span.kind !== "pause") return span;
    const runs = runsWhere(span.start, span.end, (t) => powersDb[t] > leastDb).filter(
      ({ start, end }) => end - start >= SHORTEST,
    );
    if (!runs.length) return span;
    const cut = runs.flatMap(({ start, end }, n) => [
      pauseSpan(runs[n - 1]?.end ?? span.start, start),
      gapOver(start, end, features, model),
    ]);
    return [...cut, pauseSpan(runs[runs.length - 1].end, span.end)].filter(({ start, end }) => end > start);
  });
}

/**
 * The gap that stands for some frames: a hum if they have a voice, and otherwise a noise.
 * @param {number} start
 * @param {number} end
 * @param {Features} features
 * @param {Model} model
 */
export function gapOver(start, end, { f0Hz }, { symbols }) {
  const isVoiced = mean(f0Hz.subarray(start, end).map(Math.sign)) > 0.5;
  return gapSpan([timed(symbols.indexOf(isVoiced ? "hum" : "noise"), end - start)], start);
}
