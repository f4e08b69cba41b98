/** The lpc mode: from its symbols to sound, by pulses and noise through an all-pole filter. */

import { LOWEST_ORDER } from "../bitstream/lpc.js";
import { MixedExcitation } from "./dsp/excitation.js";
import { limit } from "./dsp/limiter.js";
import { AllPole, polynomialOf, reflectionsOf } from "./dsp/linear-prediction.js";
import { clip, polyline, rint } from "./dsp/numbers.js";
import { floats } from "./model.js";

/** @import { Tables } from "../bitstream/tables.js" */
/** @import { LpcPhrase } from "../bitstream/types.js" */

export const LPC_RATE = 16000;
/** In samples: a phrase's unit of length, a frame, and the time for which the filter holds still. */
const [TICK, FRAME, STEP] = [160, 320, 80];
/** The predictor: this share of the last frame's line spectral frequencies (LSF), less their mean, carries over. */
const KEPT_SHARE = 0.6;
/** The least gap between LSFs, in radians. */
const NARROWEST = (2 * Math.PI * 50) / LPC_RATE;
/** The pitch jumps between frames that lie further apart. */
const GLIDING_RATIO = 1.3;
const EMPHASIS = 0.85;
/** The first block of samples, and each other. */
const [FIRST_BLOCK_STEPS, BLOCK_STEPS] = [100, 200];

/**
 * @typedef {object} LpcFrame
 * @property {number} middle In samples from the start of its stretch.
 * @property {number} amplitude
 * @property {number} f0Hz 0 if unvoiced.
 * @property {number[]} frequencies Its LSFs.
 */

/** @typedef {{frames: LpcFrame[], samples: number}} LpcSpeech A stretch with one order, and so with one filter. */

/**
 * The frames of streams or packets that follow each other. Each is dequantised afresh, but those of one order are
 * joined, so that the pulses and the filter run on and no click is heard.
 * @param {(LpcPhrase[] | null)[]} streams With null for each gap.
 * @param {number} gapS
 * @param {Tables} tables
 */
export function dequantiseLpc(streams, gapS, tables) {
  /** @type {LpcSpeech[]} */
  const stretches = [];
  let departure = Array(LOWEST_ORDER).fill(0);
  for (const phrases of streams) {
    if (phrases?.length) departure = Array(phrases[0].order).fill(0);
    for (const phrase of phrases ?? [silence(gapS, departure.length)]) {
      if (stretches.at(-1)?.frames[0].frequencies.length !== phrase.order) stretches.push({ frames: [], samples: 0 });
      const stretch = stretches[stretches.length - 1];
      stretch.frames.push(...dequantisePhrase(phrase, stretch.samples, departure, tables));
      stretch.samples += phrase.ticks * TICK;
    }
  }
  return stretches;
}

/**
 * @param {number} seconds
 * @param {number} order
 * @returns {LpcPhrase}
 */
function silence(seconds, order) {
  const frames = Array((seconds * LPC_RATE) / FRAME).fill({ gain: 0, pitch: 0, indexes: [] });
  return { ticks: (seconds * LPC_RATE) / TICK, order, frames };
}

/**
 * @param {LpcPhrase} phrase
 * @param {number} start In samples.
 * @param {number[]} departure That of the LSFs from their mean, which is carried on in place.
 * @param {Tables} tables
 * @returns {LpcFrame[]}
 */
function dequantisePhrase({ order, frames }, start, departure, tables) {
  const mean = floats(tables, `mean.${order}`).data;
  const stages = floats(tables, `stages.${order}`);
  return frames.map(({ gain, pitch, indexes }, n) => {
    if (gain) for (let i = 0; i < order; i++) departure[i] *= KEPT_SHARE;
    indexes.forEach((index, stage) => {
      for (let i = 0; i < order; i++) departure[i] += stages.data[stage * stages.columns + index * order + i];
    });
    return {
      middle: start + (n + 0.5) * FRAME,
      amplitude: gain && 10 ** ((1.5 * gain - 102) / 20),
      f0Hz: pitch && 55 * 2 ** ((pitch - 1) / 36),
      frequencies: spaced(departure.map((value, i) => mean[i] + value)),
    };
  });
}

/**
 * The LSFs sorted and kept NARROWEST from each other and from the ends, which makes the filter stable.
 * @param {number[]} frequencies
 */
function spaced(frequencies) {
  let highest = 0;
  return frequencies
    .sort((a, b) => a - b)
    .map((omega, i) => {
      highest = clip(omega - (i + 1) * NARROWEST, highest, Math.PI - (frequencies.length + 1) * NARROWEST);
      return highest + (i + 1) * NARROWEST;
    });
}

/**
 * The sound, in blocks of samples within ±1.
 * @param {LpcSpeech} speech
 * @param {number} [skipped] How many samples to leave out at the start. It is rounded down to whole steps.
 */
export function* synthesiseLpc({ frames, samples }, skipped = 0) {
  const source = new MixedExcitation(LPC_RATE, STEP);
  const filter = new AllPole(frames[0].frequencies.length, EMPHASIS);
  const middles = frames.map((frame) => frame.middle);
  const placeAt = polyline(middles, [...frames.keys()]);
  for (let done = Math.floor(skipped / STEP), count; done < samples / STEP; done += count) {
    count = Math.min(done ? BLOCK_STEPS : FIRST_BLOCK_STEPS, samples / STEP - done);
    const steps = Array.from({ length: count + 1 }, (_, n) => between(frames, placeAt((done + n + 0.5) * STEP)));
    const f0Hz = Float32Array.from(steps, (step) => step.f0Hz);
    const signal = source.next(f0Hz, null, count).slice();
    steps.slice(0, count).forEach(({ frequencies, amplitude }, n) => {
      filter.filter(signal.subarray(n * STEP, (n + 1) * STEP), reflectionsOf(polynomialOf(frequencies)), amplitude);
    });
    yield limit(signal);
  }
}

/**
 * The values at a place between two frames.
 * @param {LpcFrame[]} frames
 * @param {number} place
 */
function between(frames, place) {
  const [before, after] = [frames[Math.floor(place)], frames[Math.ceil(place)]];
  /** @type {(from: number, to: number) => number} */
  const mix = (from, to) => from + (place % 1) * (to - from);
  const glides = Math.max(before.f0Hz, after.f0Hz) < GLIDING_RATIO * Math.min(before.f0Hz, after.f0Hz);
  return {
    amplitude: mix(before.amplitude, after.amplitude),
    f0Hz: glides ? mix(before.f0Hz, after.f0Hz) : frames[rint(place)].f0Hz,
    frequencies: before.frequencies.map((omega, i) => mix(omega, after.frequencies[i])),
  };
}
