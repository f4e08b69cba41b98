/** The dequantiser: from a stream's symbols to the score that they stand for. See "The score" in docs/format.md. */

import { shownWords } from "../bitstream/spellings.js";
import { addTo, dot } from "./dsp/matrix.js";
import { clip, polyline } from "./dsp/numbers.js";
import { PAUSE } from "./model.js";
import { phoneEdges, pointPlaces } from "./score.js";
import { PLAIN_SPEAKER, asTransfer, speakerAfter, speakerMatrix } from "./speaker.js";
import { GAIN_RANGE_DB } from "./timeline.js";

/** @import { Profile } from "../bitstream/profile.js" */
/** @import { Header, Phrase } from "../bitstream/types.js" */
/** @import { Model } from "./model.js" */
/** @import { Score, Transfer } from "./score.js" */
/** @import { Speaker } from "./speaker.js" */

/** @typedef {{header: Header, phrases: Phrase[]}} Stream */
/** @typedef {(Stream | null)[]} Message Its packets in order, with null for each run of lost ones. */

/** The silence for each run of lost packets, and between messages. */
export const GAP_S = 1;
export const LOWEST_BASE_HZ = 55;
/** The `pitch` symbols for the predicted pitch itself, and for a whisper. */
export const [PITCH_ZERO, UNVOICED] = [18, 37];
/** The most that the predictor may add to a pitch in semitones, or to a gain in dB. */
const LARGEST_CORRECTION = 24;
/** The reference mode has a transfer vector this often. */
const REFERENCE_MS = 100;

/**
 * A score for each phrase of each message, with a gap for lost packets and between messages.
 * @param {Message[]} messages
 * @param {Model[]} models For each message, that of its format.
 * @param {Profile[]} profiles Those at hand.
 * @returns {Generator<Score>}
 */
export function* dequantise(messages, models, profiles) {
  for (const [number, message] of messages.entries()) {
    const model = models[number];
    if (number) yield gap(model);
    for (const turn of turnsIn(message)) {
      const pooled = new Map(turn.flatMap((stream) => (stream ? [...firstSpeaker(stream).indexes] : [])));
      for (const stream of turn) {
        const profile = profiles.find(({ id }) => id === stream?.header.profile);
        yield* stream ? dequantiseStream(stream, pooled, model, profile) : [gap(model)];
      }
    }
  }
}

/**
 * @param {Model} model
 * @returns {Score}
 */
function gap(model) {
  const frames = model.frames(GAP_S);
  const pause = { phone: PAUSE, frames, f0Hz: [], gainDb: GAIN_RANGE_DB[0], stateFrames: null, stress: 0 };
  return { phones: [pause], transfers: [], words: [] };
}

/**
 * A message cut into its speakers' turns: packets in a row with the same base pitch, level and first VQ stage.
 * @param {Message} message
 */
function turnsIn(message) {
  /** @type {Message[]} */
  const turns = [[]];
  let latest = "";
  for (const stream of message) {
    if (stream) {
      const { baseSemitones, levelDb, indexes } = firstSpeaker(stream);
      const lowest = Math.min(...indexes.keys());
      const key = [baseSemitones, levelDb, lowest, indexes.get(lowest)].join();
      if (key !== latest) turns.push([]);
      latest = key;
    }
    turns[turns.length - 1].push(stream);
  }
  return turns;
}

/** @type {(stream: Stream) => Speaker} The speaker as a stream's first phrase describes them. */
const firstSpeaker = ({ phrases }) => (phrases.length ? speakerAfter(PLAIN_SPEAKER, phrases[0]) : PLAIN_SPEAKER);

/**
 * Each phrase's score, with the speaker carried on from one to the next.
 * @param {Stream} stream
 * @param {Map<number, number>} pooled The speaker's stages from all packets of the turn.
 * @param {Model} model
 * @param {Profile | undefined} profile
 */
function* dequantiseStream({ header, phrases }, pooled, model, profile) {
  let speaker = PLAIN_SPEAKER;
  for (const [number, phrase] of phrases.entries()) {
    speaker = speakerAfter(speaker, phrase);
    if (number === 0) speaker = { ...speaker, indexes: new Map([...pooled, ...speaker.indexes]) };
    const score = dequantisePhrase(phrase, speaker, header, model);
    if (profile) score.transfers.push(asTransfer(profile.matrix, phrase.frames, model));
    yield score;
  }
}

/**
 * The score of one phrase: its phones with durations, pitch and gains, its transfer vectors and its words.
 * @param {Phrase} phrase
 * @param {Speaker} speaker
 * @param {Header} header
 * @param {Model} model
 * @returns {Score}
 */
function dequantisePhrase(phrase, speaker, header, model) {
  const hasWords = header.mode === "phonetic";
  const f0Hz = dequantisePitch(phrase, speaker.baseSemitones, model);
  const gainsDb = hasWords ? dequantiseLoudness(phrase, model) : phrase.phones.map(() => 0);
  return {
    phones: phrase.phones.map(({ phone, frames, stateFrames, stress }, n) => {
      return { phone, frames, f0Hz: f0Hz[n], gainDb: speaker.levelDb + gainsDb[n], stateFrames, stress };
    }),
    transfers: hasWords
      ? [asTransfer(speakerMatrix(speaker, model), phrase.frames, model), ...dequantiseSegments(phrase, model)]
      : dequantiseReferenceVectors(phrase, model),
    words: shownWords(phrase, model.symbols),
  };
}

/**
 * Each phone's pitch points in Hz, with 0 for an unvoiced one.
 * @param {Phrase} phrase
 * @param {number} baseSemitones
 * @param {Model} model
 */
function dequantisePitch({ phones }, baseSemitones, model) {
  const edges = phoneEdges(phones);
  const predicted = predictedContour(phones, model);
  return phones.map(({ frames, pitches }, n) =>
    pointPlaces(edges[n], frames, pitches.length).map((place, j) => {
      const semitones = baseSemitones + predicted(place) + pitches[j] - PITCH_ZERO;
      return pitches[j] === UNVOICED ? 0 : LOWEST_BASE_HZ * 2 ** (semitones / 12);
    }),
  );
}

/**
 * Each phone's gain in dB from the speaker's level.
 * @param {Pick<Phrase, "phones">} phrase
 * @param {Model} model
 */
export function dequantiseLoudness({ phones }, model) {
  const edges = phoneEdges(phones);
  const spoken = betweenSyllables(
    phones,
    model,
    (phone) => predictedGainDb(phone, model) + 2 * Number(phone.gain) - 24,
  );
  return phones.map(({ phone, frames, gain }, n) =>
    phone === PAUSE ? 6 * Number(gain) - 78 : spoken(pointPlaces(edges[n], frames, 1)[0]),
  );
}

/**
 * The semitones above the speaker's base that the words predict, as a function of the frame.
 * @param {Phrase["phones"]} phones
 * @param {Model} model
 */
export function predictedContour(phones, model) {
  return betweenSyllables(
    phones,
    model,
    ({ role, correction }) => model.prosody.semitones[role] + limited(correction.semitones),
  );
}

/**
 * The gain that the words predict for a syllabic phone.
 * @param {Phrase["phones"][number]} phone
 * @param {Model} model
 */
export function predictedGainDb({ role, correction }, model) {
  return model.prosody.gainsDb[role] + limited(correction.gainDb);
}

const limited = (/** @type {number} */ correction) => clip(correction, -LARGEST_CORRECTION, LARGEST_CORRECTION);

/**
 * A function of the frame that runs straight between values at the middles of the syllabic phones.
 * @param {Phrase["phones"]} phones
 * @param {Model} model
 * @param {(phone: Phrase["phones"][number]) => number} valueOf
 */
function betweenSyllables(phones, model, valueOf) {
  const edges = phoneEdges(phones);
  const syllables = [...phones.keys()].filter((n) => model.phonetics.syllabic[phones[n].phone]);
  const middles = syllables.flatMap((n) => pointPlaces(edges[n], phones[n].frames, 1));
  const values = syllables.map((n) => valueOf(phones[n]));
  return polyline(middles, values);
}

/**
 * The segments' transfer vectors, less those that are zero. Each is predicted from the one before, unless the phrase's
 * start or a pause without segments lies between.
 * @param {Phrase} phrase
 * @param {Model} model
 */
function dequantiseSegments({ phones }, model) {
  const edges = phoneEdges(phones);
  /** @type {Transfer[]} */
  const transfers = [];
  /** @type {Float32Array | null} */
  let previous = null;
  phones.forEach(({ phone, frames, segments }, n) => {
    if (!segments.length) previous = null;
    const group = model.phonetics.groups[phone];
    const startOf = (/** @type {number} */ i) => edges[n] + Math.ceil((i * frames) / segments.length);
    segments.forEach(({ indexes, scale }, i) => {
      const predictor = model.codeword("predictors", group, i > 0 ? 1 : 0);
      const vector = new Float32Array(Math.sqrt(predictor.length));
      if (previous) for (let m = 0; m < vector.length; m++) vector[m] = dot(previous, predictor, m * vector.length);
      indexes.forEach((index, stage) => addTo(vector, model.codeword("segment", group, stage, index), 0, scale));
      previous = vector.some(Boolean) ? vector : null;
      const hasTerms = vector.length > model.width;
      if (previous) transfers.push({ start: startOf(i), end: startOf(i + 1), vector, hasTerms });
    });
  });
  return transfers;
}

/**
 * The reference mode's transfer vectors, which include the deltas.
 * @param {Phrase} phrase
 * @param {Model} model
 * @returns {Transfer[]}
 */
function dequantiseReferenceVectors({ referenceIndexes, frames }, model) {
  const spacing = model.phonetics.frames(REFERENCE_MS);
  return referenceIndexes.map((index, i) => ({
    start: i * spacing,
    end: Math.min((i + 1) * spacing, frames),
    vector: model.codeword("reference", index).slice(),
  }));
}
