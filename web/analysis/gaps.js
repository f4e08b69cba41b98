/**
 * Gaps: marks for sound that could hide a word, or be one, and became none.
 *
 * A sound goes as hums, which keep its timing, loudness and melody. A dropout or a cut has none of those, and goes as one
 * quiet, whispered hum, since no other gap's phone has a gain. Lengths are in frames.
 */

import { PLAIN_F0_HZ } from "../synthesis/timeline.js";
import { CERTAIN, SUSPECTED, findDisturbances } from "./disturbances.js";
import { bridged, highest, mean, quantile, running, runsWhere } from "./dsp/statistics.js";
import { gapSpan, pauseSpan, phonesOf, squeezed, timed } from "./spans.js";

/** @import { Model } from "../synthesis/model.js" */
/** @import { Disturbances } from "./disturbances.js" */
/** @import { Features } from "./features.js" */
/** @import { Span } from "./spans.js" */

/** A shorter break does not end a gap. */
const BRIDGED = 12;
/** A word this near a disturbance is doubted, unless a gap is that near too. */
const BESIDE = 6;
/** A shorter gap would not be heard, so the words there are doubted instead. */
const SHORTEST_GAP = 8;
/** A word gives up no frames if its phones would be left fewer. */
const SHORTEST_PHONE = 2;
/** With more of its frames disturbed, a doubtful word becomes part of the gap. */
const MASKED_SHARE = 0.5;
/** With more than this, a word that stays gets the model's sound. */
const SPOILT_SHARE = 0.25;
/** A gap has a hum for each syllable, which ends at a dip in the level. Each costs about 30 bits. */
const [DIP_DB, SHORTEST_HUM] = [4, 12];
/** The most that a hum may have, and what a whispered one has, from the speech's level. */
const [LOUDEST_DB, WHISPER_DB] = [3, -12];
/** The gap for a cut, which is added before or after the recording. */
const CUT_FRAMES = 14;

/**
 * The spans with a gap at each disturbance, or else with doubts on the words there.
 * @param {Span[]} spans They are all recorded. A gap among them marks sound that is known to be no word.
 * @param {Features} features
 * @param {Model} model
 * @param {boolean} areTyped Then all the words stay, and none is doubted.
 * @returns {Span[]}
 */
export function withGaps(spans, features, model, areTyped) {
  const found = findDisturbances(spans, features, model);
  const count = found.sounds.length;
  for (const { kind, start, end } of spans) if (kind === "gap") found.sounds.fill(CERTAIN, start, end);
  const grades = found.sounds.map((grade, t) => Math.max(grade, found.dropouts[t]));
  const disturbed = bridged(
    grades.map((grade) => Number(grade === CERTAIN)),
    BRIDGED,
  );

  const inGap = disturbed.slice();
  for (const word of spans.filter(({ kind }) => kind === "word")) {
    const { start, end } = areTyped ? word : framesKept(word, disturbed);
    inGap.fill(1, word.start, word.end).fill(0, start, end);
  }
  for (const { start, end } of runsWhere(0, count, (t) => inGap[t] > 0))
    if (end - start < SHORTEST_GAP) inGap.fill(0, start, end);
  const besideGap = running(inGap, BESIDE, highest);
  const unmarked = running(
    grades.map((grade, t) => (besideGap[t] ? 0 : grade)),
    BESIDE,
    highest,
  );

  const kept = spans.flatMap((span) =>
    runsWhere(span.start, span.end, (t) => !inGap[t]).map(({ start, end }) =>
      span.kind === "gap" ? pauseSpan(start, end) : squeezed(span, start, end),
    ),
  );
  const words = kept.filter(({ kind }) => kind === "word");
  const voicedHz = words.flatMap(({ start, end }) => [...features.f0Hz.subarray(start, end).filter(Boolean)]);
  const usualHz = voicedHz.length ? quantile(voicedHz, 0.5) : PLAIN_F0_HZ;
  const gaps = runsWhere(0, count, (t) => inGap[t] > 0).map(({ start, end }) => {
    const isSound = mean(found.sounds.subarray(start, end)) > mean(found.dropouts.subarray(start, end));
    return isSound
      ? humsOver(start, end, features, found, usualHz, model)
      : whisper(start, end - start, found.levelDb[start], model);
  });
  const marked = kept.map((span) => {
    if (span.kind !== "word") return span;
    const isAtCut = [words[0], words.at(-1)].some((word, side) => word === span && found.cuts[side] === SUSPECTED);
    const isSuspect = isAtCut || highest(unmarked.subarray(span.start, span.end)) > 0;
    return {
      ...span,
      recorded: mean(disturbed.subarray(span.start, span.end)) <= SPOILT_SHARE,
      doubtful: span.doubtful || (isSuspect && !areTyped),
    };
  });

  const [opening, closing] = [0, count - 1].map((t, side) => {
    if (areTyped || found.cuts[side] < CERTAIN || besideGap[t]) return [];
    const place = side ? count : 0;
    return [{ ...whisper(place, CUT_FRAMES, found.levelDb[t], model), end: place }];
  });
  return [...opening, ...[...marked, ...gaps].sort((a, b) => a.start - b.start), ...closing];
}

/**
 * The frames that a word does not give up to gaps: all, or all but some at its ends, or none.
 * @param {Span} word
 * @param {Float32Array} disturbed
 */
function framesKept(word, disturbed) {
  const own = disturbed.subarray(word.start, word.end);
  if (word.doubtful && mean(own) > MASKED_SHARE) return { start: word.start, end: word.start };
  const clear = own.filter((flag) => !flag).length;
  if (clear < SHORTEST_PHONE * phonesOf(word).length) return word;
  return { start: word.start + own.indexOf(0), end: word.start + own.lastIndexOf(0) + 1 };
}

/**
 * @param {number} start
 * @param {number} frames
 * @param {number} levelDb Of the speech.
 * @param {Model} model
 * @returns {Span}
 */
function whisper(start, frames, levelDb, { symbols }) {
  const contour = { powersDb: new Float32Array(frames).fill(levelDb + WHISPER_DB), f0Hz: new Float32Array(frames) };
  return { ...gapSpan([timed(symbols.indexOf("hum"), frames)], start), recorded: false, contour };
}

/**
 * The gap for a sound. Its melody is moved down by whole octaves, to less than one above the speaker's.
 * @param {number} start
 * @param {number} end
 * @param {Features} features
 * @param {Disturbances} found
 * @param {number} usualHz
 * @param {Model} model
 * @returns {Span}
 */
function humsOver(start, end, features, { whistleHz, levelDb }, usualHz, { symbols }) {
  const powersDb = features.powersDb.subarray(start, end);
  const melodyHz = features.f0Hz.subarray(start, end).map((hz, t) => whistleHz[start + t] || hz);
  const voicedHz = melodyHz.filter(Boolean);
  const octaves = voicedHz.length ? Math.max(Math.floor(Math.log2(quantile(voicedHz, 0.5) / usualHz)), 0) : 0;
  const contour = {
    powersDb: powersDb.map((db, t) => Math.min(db, levelDb[start + t] + LOUDEST_DB)),
    f0Hz: melodyHz.map((hz) => hz / 2 ** octaves),
  };
  const phones = syllableLengths(powersDb).map((frames) => timed(symbols.indexOf("hum"), frames));
  return { ...gapSpan(phones, start), recorded: false, contour };
}

/**
 * The lengths of a sound's parts, between the dips in its level.
 * @param {Float32Array} powersDb
 */
function syllableLengths(powersDb) {
  const smoothDb = running(powersDb, 2, mean);
  const lengths = [];
  let start = 0;
  for (let t = SHORTEST_HUM; t + SHORTEST_HUM <= smoothDb.length; t++) {
    const sides = [smoothDb.subarray(t - SHORTEST_HUM, t), smoothDb.subarray(t, t + SHORTEST_HUM)];
    const isDip = sides.every((side) => smoothDb[t] <= Math.min(...side) && smoothDb[t] < highest(side) - DIP_DB);
    if (!isDip || t - start < SHORTEST_HUM) continue;
    lengths.push(t - start);
    start = t;
  }
  return [...lengths, smoothDb.length - start];
}
