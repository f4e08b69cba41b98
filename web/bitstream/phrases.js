/** The order of the symbols in a stream with phones: the loop under "Symbols" in docs/format.md. */

import { castRoles, EDGE, ESCAPE, LIVE, PACKET, readReferenceParts, readWords, WHOLE } from "./phones.js";
import { predictProsody } from "./predictor.js";
import { readDurations, readGains, readPitch, readSegments } from "./prosody.js";
import { readDoubts, readSpellings } from "./spellings.js";

/** @import { SymbolSource } from "./symbols.js" */
/** @import { Phonetics } from "./tables.js" */
/** @import { Header, Phrase, StageRun } from "./types.js" */

/**
 * @typedef {object} Context What a phrase's tables take from the phrase before.
 * @property {boolean} later Whether there is one.
 * @property {number} step
 * @property {number} tempo
 * @property {number} carried The word after which it was cut.
 */

/** The context of the first phrase's tempo. Like that of its step, it is one more than the highest value. */
const NO_TEMPO = 7;

const REFERENCE_SPACING_MS = 100;

/**
 * Each phrase of a phonetic or reference stream, as soon as its last symbol is read.
 *
 * @param {SymbolSource} source
 * @returns {Generator<Phrase>}
 */
export function* readPhrases(source) {
  const context = firstContext(source);
  while (source.read("more", layoutOf(source.header), context.later)) {
    const speaker = readSpeaker(source, context);
    const { phrase, carried } = readUtterance(source, context);
    readPerformance(source, context, phrase);
    Object.assign(context, { later: true, step: phrase.step, tempo: phrase.tempo, carried });
    yield Object.assign(phrase, speaker);
  }
}

/**
 * The context of a stream's first phrase.
 *
 * @param {SymbolSource} source
 * @returns {Context}
 */
export function firstContext({ format }) {
  return { later: false, step: format.steps.length, tempo: NO_TEMPO, carried: ESCAPE };
}

/** @param {Header} header */
export function layoutOf({ packet, live }) {
  return packet ? PACKET : live ? LIVE : WHOLE;
}

/**
 * A phrase's new speaker, if it has one, and its runs of the speaker's stages.
 *
 * @param {SymbolSource} source
 * @param {Context} context
 */
export function readSpeaker(source, { later }) {
  const newSpeaker = source.read("new_speaker", later)
    ? { basePitch: source.read("base_pitch"), level: source.read("level") }
    : null;
  return { newSpeaker, stageRuns: source.header.mode === "phonetic" ? readStageRuns(source, newSpeaker !== null) : [] };
}

/**
 * What a phrase says, as yet without its speaker and performance; and the word that the next phrase follows.
 *
 * @param {SymbolSource} source
 * @param {Context} context
 */
export function readUtterance(source, context) {
  const { header, format, tables } = source;
  const phonetics = /** @type {Phonetics} */ (tables.phonetics);
  const isPhonetic = header.mode === "phonetic";
  const layout = layoutOf(header);
  const { parts, words, carried } = isPhonetic
    ? readWords(source, phonetics, layout, layout === WHOLE ? EDGE : context.carried)
    : { parts: readReferenceParts(source, phonetics), words: [], carried: context.carried };

  /** @type {Phrase} */
  const phrase = {
    newSpeaker: null,
    stageRuns: [],
    phones: castRoles(parts, phonetics),
    words,
    spellings: [],
    step: context.step,
    tempo: context.tempo,
    frames: 0,
    referenceIndexes: [],
  };
  if (format.spellings && words.length > 0) {
    readSpellings(source, phonetics, phrase);
    readDoubts(source, phrase);
  }
  if (format.predictor && isPhonetic) predictProsody(tables, phonetics, phrase);
  return { phrase, carried };
}

/**
 * Fill in how a phrase is said: its durations, pitch, gains and transfer vectors.
 *
 * @param {SymbolSource} source
 * @param {Context} context
 * @param {Phrase} phrase
 */
export function readPerformance(source, context, phrase) {
  const phonetics = /** @type {Phonetics} */ (source.tables.phonetics);
  phrase.step = source.read("step", context.step);
  phrase.tempo = source.read("tempo", context.tempo);
  readDurations(source, phonetics, phrase);
  readPitch(source, phonetics, phrase);
  if (source.header.mode === "phonetic") {
    readGains(source, phonetics, phrase);
    readSegments(source, phonetics, phrase);
  } else {
    const count = Math.ceil(phrase.frames / phonetics.frames(REFERENCE_SPACING_MS));
    phrase.referenceIndexes = source.readMany("reference_index", count);
  }
}

/**
 * @param {SymbolSource} source
 * @param {boolean} opening Whether the phrase has a new speaker.
 * @returns {StageRun[]}
 */
function readStageRuns(source, opening) {
  const runs = [];
  for (; source.read("speaker_run", opening); opening = false) {
    const stage = source.read("speaker_stage", opening);
    runs.push({ stage, indexes: source.readMany("speaker_index", source.read("speaker_depth", stage)) });
  }
  return runs;
}
