/**
 * Quantising one phrase at a given λ, the Lagrange multiplier of rate-distortion optimisation.
 *
 * Each field weighs its own squared errors D, and picks the symbols that minimise D + λR for R bits. So one λ for all of
 * them spends each bit where it buys most. The weights are those of the Python package.
 */

import { placeOfLowest } from "../analysis/dsp/statistics.js";
import { WIDTH } from "../analysis/features.js";
import { firstContext, layoutOf, readPerformance, readSpeaker, readUtterance } from "../bitstream/phrases.js";
import { durationContext, pitchPoints, segmentPlaces } from "../bitstream/prosody.js";
import { utteranceSymbols } from "../bitstream/word-symbols.js";
import { Replay } from "../bitstream/writer.js";
import { dequantiseLoudness } from "../synthesis/dequantiser.js";
import { DB_PER_NEPER } from "../synthesis/dsp/mcep.js";
import { durationSymbols, measureTempo, quantiseDurations } from "./durations.js";
import { framePowersDb, quantiseLoudness, wantedGainsDb } from "./loudness.js";
import { quantisePitch } from "./pitch.js";
import { SegmentTargets } from "./segment-targets.js";
import { quantiseSegments } from "./segments.js";
import { decodedSpeaker, speakerShifts, speakerSymbols } from "./speaker.js";

/** @import { Header, Phrase } from "../bitstream/types.js" */
/** @import { Symbols } from "../bitstream/writer.js" */
/** @import { Speaker } from "../synthesis/speaker.js" */
/** @import { SpeakerFit } from "./speaker.js" */
/** @import { Timeline } from "./timeline.js" */

/**
 * @typedef {object} SpeakerChoice One way to send the speaker.
 * @property {Symbols} symbols
 * @property {Speaker} speaker As the decoder will have them.
 * @property {number} distortion
 */

/** @typedef {{symbols: Symbols, bits: number, choice: number}} Trial `choice` is the place of its SpeakerChoice. */

/** Near 100 bit/s. Below it, timing and pitch are soon good enough, so the λ of spectra falls with its square. */
const USUAL_LAMBDA = 4;
/** The highest λ, at which the speaker takes the fewest bits. */
export const COARSEST_LAMBDA = 256;

/**
 * A choice for each number of a speaker's stages.
 * @param {SpeakerFit} fit
 * @returns {SpeakerChoice[]}
 */
export function speakerChoices({ opening, runs }) {
  return runs.map(({ indexes, distortion }) => ({
    symbols: speakerSymbols(opening, [{ stage: 0, indexes }]),
    speaker: decodedSpeaker(opening, indexes),
    distortion,
  }));
}

/** Quantises a timeline as a stream's only phrase at any λ, and keeps the work that does not depend on λ. */
export class PhraseQuantiser {
  #timeline;
  #header;
  #choices;
  #choiceBits;
  #context;
  #words;
  /** The source that gave `#utterance`, and counted its bits. */
  #source;
  #utterance;
  #tempo;
  #durationContexts;
  #powersDb;
  /** @type {SegmentTargets | undefined} */
  #targets;

  /**
   * @param {Timeline} timeline
   * @param {Header} header
   * @param {SpeakerChoice[]} choices The cheapest first.
   */
  constructor(timeline, header, choices) {
    const { tables, phonetics } = timeline.model;
    this.#timeline = timeline;
    this.#header = header;
    this.#words = utteranceSymbols(timeline.spans, layoutOf(header), tables);
    this.#source = new Replay(header, tables, this.#words);
    this.#context = firstContext(this.#source);
    this.#utterance = readUtterance(this.#source, this.#context).phrase;
    this.#choices = choices;
    this.#choiceBits = choices.map(({ symbols }) => {
      const replay = new Replay(header, tables, symbols);
      readSpeaker(replay, this.#context);
      return replay.bits;
    });

    const { phones } = this.#utterance;
    this.#tempo = measureTempo(timeline, phones);
    this.#durationContexts = phones.map((_, n) =>
      durationContext(tables, phonetics, { phones, tempo: this.#tempo }, n),
    );
    this.#powersDb = framePowersDb(timeline);
  }

  /**
   * The symbols that minimise D + λR. Each field is measured from those already quantised, and so corrects their errors.
   * @param {number} lambda
   * @param {number} step
   * @returns {Trial}
   */
  at(lambda, step) {
    const timeline = this.#timeline;
    const { model } = timeline;
    const transferLambda = lambda * Math.min(lambda / USUAL_LAMBDA, 1);
    const costs = this.#choices.map(({ distortion }, n) => distortion + transferLambda * this.#choiceBits[n]);
    const choice = lambda < COARSEST_LAMBDA ? placeOfLowest(costs) : 0;
    const { speaker } = this.#choices[choice];

    const phrase = { ...this.#unperformed(), step };
    const lengths = quantiseDurations(timeline, this.#durationContexts, step, lambda);
    phrase.phones.forEach((phone, n) => (phone.frames = lengths[n]));
    const points = pitchPoints(this.#source, model.phonetics, phrase);
    const shifts = speakerShifts(timeline, speaker);
    /** @type {Symbols} */
    const performance = {
      step: [step],
      tempo: [this.#tempo],
      duration: durationSymbols(lengths),
      pitch: quantisePitch(timeline, phrase, points, speaker.baseSemitones, lambda),
      ...quantiseLoudness(timeline, phrase, wantedGainsDb(timeline, this.#powersDb, shifts), lambda),
    };

    const segments = segmentPlaces(this.#source, model.phonetics, phrase);
    if (segments.length) {
      const gainsDb = dequantiseLoudness(phrase, model);
      timeline.owners.forEach((owner, t) => (shifts.data[t * WIDTH] += gainsDb[owner] / DB_PER_NEPER));
      this.#targets ??= new SegmentTargets(timeline, this.#powersDb);
      const targets = this.#targets.measure(phrase.phones, segments, shifts);
      Object.assign(performance, quantiseSegments(segments, targets, step, transferLambda, model));
    }

    const replay = new Replay(this.#header, model.tables, performance);
    readPerformance(replay, this.#context, this.#unperformed());
    const symbols = { more: [1, 0], ...this.#choices[choice].symbols, ...this.#words, ...performance };
    return { symbols, bits: this.#choiceBits[choice] + this.#source.bits + replay.bits, choice };
  }

  /**
   * A trial with the best speaker that keeps it within so many bits.
   * @param {Trial} trial It is within them.
   * @param {number} allowedBits
   * @returns {Trial}
   */
  filledUp(trial, allowedBits) {
    const otherBits = trial.bits - this.#choiceBits[trial.choice];
    const fits = (/** @type {number} */ n) => n === trial.choice || otherBits + this.#choiceBits[n] <= allowedBits;
    const choice = placeOfLowest(this.#choices.map(({ distortion }, n) => (fits(n) ? distortion : Infinity)));
    const symbols = { ...trial.symbols, ...this.#choices[choice].symbols };
    return { symbols, bits: otherBits + this.#choiceBits[choice], choice };
  }

  /** @returns {Phrase} A copy of the phrase as the decoder has it after its words. */
  #unperformed() {
    const phones = this.#utterance.phones.map((phone) => ({ ...phone, pitches: [], segments: [] }));
    return { ...this.#utterance, phones };
  }
}
