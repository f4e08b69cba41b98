/** Speech as the quantiser needs it: spans, with a mel-cepstrum, an F0 and an HMM state for each of their frames. */

import { PAUSE } from "../bitstream/phones.js";
import { FRAME_S, SILENCE_DB, WIDTH } from "../analysis/features.js";
import { quantile } from "../analysis/dsp/statistics.js";
import { framesOf, pauseSpan, phonesOf } from "../analysis/spans.js";
import { Matrix, addTo } from "../synthesis/dsp/matrix.js";
import { DB_PER_NEPER, PowerMeter } from "../synthesis/dsp/mcep.js";
import { edgesOf, rint } from "../synthesis/dsp/numbers.js";
import { phoneEdges } from "../synthesis/score.js";
import { PLAIN_F0_HZ, VOICED_SHARE, likeliestLengths } from "../synthesis/timeline.js";

/** @import { Features } from "../analysis/features.js" */
/** @import { Span } from "../analysis/spans.js" */
/** @import { Model } from "../synthesis/model.js" */

/** Beyond this, a pause earns only what it costs, which is about this many bits a second. */
const [EARNING_PAUSE_S, SILENCE_BITRATE] = [1, 2];
/** A word that the recording lacks takes the pitch of the voiced frames within this many. */
const PITCH_REACH = 50;

export class Timeline {
  /**
   * @param {Span[]} spans No pause follows another. Only their phones' frames count, not their places in a recording.
   * @param {Matrix} cepstra
   * @param {Float32Array} f0Hz
   * @param {Model} model
   */
  constructor(spans, cepstra, f0Hz, model) {
    this.spans = spans;
    this.cepstra = cepstra;
    this.model = model;
    this.frames = cepstra.rows;
    this.phones = spans.flatMap(phonesOf);
    this.edges = phoneEdges(this.phones);
    this.states = frameStates(this.phones, model);
    /** For each frame, the place of the phone that it lies in. */
    this.owners = new Int32Array(this.frames);
    this.phones.forEach((_, n) => this.owners.fill(n, this.edges[n], this.edges[n + 1]));
    /** For each frame, 1 if it lies outside the pauses. */
    this.spoken = Uint8Array.from(this.owners, (n) => Number(this.phones[n].phone !== PAUSE));
    /** For each frame, 1 if it counts towards the speaker's measures. Only words do, if there are any. */
    this.counted = Uint8Array.from(spans.flatMap((span) => Array(framesOf(span)).fill(span.kind === "word")));
    if (!this.counted.includes(1)) this.counted.fill(1);
    /** As it was tracked. */
    this.melodyHz = f0Hz;
    /** Unvoiced wherever the decoder cannot voice the state. */
    this.f0Hz = f0Hz.map((hz, t) => {
      const isSyllabic = model.phonetics.syllabic[this.phones[this.owners[t]].phone];
      return isSyllabic || model.voicing[this.states[t]] >= VOICED_SHARE ? hz : 0;
    });
  }

  /**
   * The timeline of a recording's spans. Those that are not `recorded` get frames that the model makes.
   * @param {Span[]} spans
   * @param {Features} features
   * @param {Model} model
   */
  static of(spans, features, model) {
    const recording = new Matrix(features.f0Hz.length, WIDTH, features.cepstra);
    const states = frameStates(spans.flatMap(phonesOf), model);
    const edges = edgesOf(spans.map(framesOf));
    const cepstra = new Matrix(states.length, WIDTH);
    const f0Hz = new Float32Array(states.length);

    const shift = new Float32Array(WIDTH);
    let heard = 0;
    spans.forEach(({ kind, start, end, recorded }, n) => {
      if (!recorded) return;
      cepstra.data.set(recording.span(start, end).data, edges[n] * WIDTH);
      f0Hz.set(features.f0Hz.subarray(start, end), edges[n]);
      for (let t = edges[n]; kind === "word" && t < edges[n + 1]; t++, heard++) {
        addTo(shift, cepstra.data, t * WIDTH);
        addTo(shift, model.means.row(states[t]), 0, -1);
      }
    });

    const measuredHz = f0Hz.slice();
    const meter = new PowerMeter(WIDTH, model.alpha);
    spans.forEach(({ kind, recorded, contour }, n) => {
      if (recorded) return;
      const [start, end] = [edges[n], edges[n + 1]];
      for (let t = start; t < end; t++) {
        const frame = cepstra.row(t);
        frame.set(model.means.row(states[t]).subarray(0, WIDTH));
        if (kind === "pause") frame[0] = SILENCE_DB / DB_PER_NEPER;
        else addTo(frame, shift, 0, 1 / Math.max(heard, 1));
        if (contour) meter.setPower(frame, contour.powersDb[t - start] / DB_PER_NEPER);
      }
      if (contour) f0Hz.set(contour.f0Hz, start);
      else if (kind !== "pause") f0Hz.fill(pitchNear(measuredHz, start, end), start, end);
    });
    return new Timeline(withOnePauseInARow(spans), cepstra, f0Hz, model);
  }

  /**
   * The static part of the mean of a frame's state.
   * @param {number} t
   */
  meanAt(t) {
    return this.model.means.row(this.states[t]).subarray(0, WIDTH);
  }

  /**
   * The timeline of the spans from `start` up to `stop`.
   * @param {number} start
   * @param {number} stop
   */
  part(start, stop) {
    const edges = edgesOf(this.spans.map(framesOf));
    const cepstra = this.cepstra.span(edges[start], edges[stop]);
    return new Timeline(
      this.spans.slice(start, stop),
      cepstra,
      this.melodyHz.subarray(edges[start], edges[stop]),
      this.model,
    );
  }

  /**
   * The same frames under other spans.
   * @param {Span[]} spans
   */
  withSpans(spans) {
    return new Timeline(spans, this.cepstra, this.melodyHz, this.model);
  }

  /** The timeline with only such words as a stream names without spelling them. */
  withoutSpellings() {
    return this.withSpans(this.spans.map((span) => ({ ...span, spelling: "" })));
  }

  /**
   * The timeline with at most so many frames of pause at either end.
   * @param {number} most
   */
  trimmed(most) {
    const last = this.spans.length - 1;
    const spare = this.spans.map((span, n) =>
      span.kind === "pause" && (n === 0 || n === last) ? Math.max(framesOf(span) - most, 0) : 0,
    );
    const spans = this.spans.map((span, n) => (spare[n] ? pauseSpan(0, most) : span));
    const end = this.frames - (last > 0 ? spare[last] : 0);
    return new Timeline(spans, this.cepstra.span(spare[0], end), this.melodyHz.subarray(spare[0], end), this.model);
  }

  /**
   * Each span's share of the bits: its duration times the bitrate, but less in a long pause.
   * @param {number} bitrate
   */
  earnedBits(bitrate) {
    return this.spans.map((span) => {
      const seconds = framesOf(span) * FRAME_S;
      const idleS = span.kind === "pause" ? Math.max(seconds - EARNING_PAUSE_S, 0) : 0;
      return bitrate * (seconds - idleS) + SILENCE_BITRATE * idleS;
    });
  }
}

/**
 * The tied state of each frame of some phones, with pauses beyond their ends.
 * @param {{phone: number, frames: number, stateFrames: number[] | null}[]} phones
 * @param {Model} model
 */
export function frameStates(phones, model) {
  const edges = phoneEdges(phones);
  const states = new Int32Array(edges[phones.length]);
  phones.forEach(({ phone, frames, stateFrames }, n) => {
    const own = model.phonetics.states(phones[n - 1]?.phone ?? PAUSE, phone, phones[n + 1]?.phone ?? PAUSE);
    const starts = edgesOf(stateFrames ?? likeliestLengths(own, frames, model));
    own.forEach((state, position) => states.fill(state, edges[n] + rint(starts[position]), edges[n + 1]));
  });
  return states;
}

/**
 * The median F0 around some frames, or else that of all.
 * @param {Float32Array} f0Hz
 * @param {number} start
 * @param {number} end
 */
function pitchNear(f0Hz, start, end) {
  const near = f0Hz.subarray(Math.max(start - PITCH_REACH, 0), end + PITCH_REACH);
  const voiced = [near, f0Hz].map((track) => track.filter(Boolean)).find((track) => track.length);
  return voiced ? quantile(voiced, 0.5) : PLAIN_F0_HZ;
}

/** @param {Span[]} spans */
function withOnePauseInARow(spans) {
  /** @type {Span[]} */
  const merged = [];
  for (const span of spans) {
    const before = span.kind === "pause" && merged.at(-1)?.kind === "pause" ? merged.pop() : undefined;
    merged.push(before ? pauseSpan(0, framesOf(before) + framesOf(span)) : span);
  }
  return merged;
}
