/** The decoder: from streams and packets to a note, and from a note to sound. */

import { ModelFile, unpackFiles } from "./archive.js";
import { FORMATS, LPC_TABLES } from "./bitstream/formats.js";
import { copyKey, gatherMessages, readPieces } from "./bitstream/messages.js";
import { profileId, readProfile } from "./bitstream/profile.js";
import { MAX_SECONDS } from "./bitstream/stream.js";
import { loadTables } from "./bitstream/tables.js";
import { CodecError } from "./errors.js";
import { synthesise } from "./synthesis/block-synthesis.js";
import { GAP_S, dequantise } from "./synthesis/dequantiser.js";
import { edgesOf, sum } from "./synthesis/dsp/numbers.js";
import { LPC_RATE, dequantiseLpc, synthesiseLpc } from "./synthesis/lpc.js";
import { Model } from "./synthesis/model.js";
import { excerpt, joined, phoneEdges } from "./synthesis/score.js";
import { melodyOf } from "./synthesis/timeline.js";
import { hmmVoice, referenceVoice } from "./synthesis/voices/hmm.js";
import { neuralVoice } from "./synthesis/voices/neural.js";

/** @import { Message, Piece } from "./bitstream/messages.js" */
/** @import { Profile } from "./bitstream/profile.js" */
/** @import { Tables } from "./bitstream/tables.js" */
/** @import { Header, LpcPhrase, Phrase, Stream } from "./bitstream/types.js" */
/** @import { Voice } from "./synthesis/block-synthesis.js" */
/** @import { Message as PhoneticMessage } from "./synthesis/dequantiser.js" */
/** @import { LpcSpeech } from "./synthesis/lpc.js" */
/** @import { Score } from "./synthesis/score.js" */

/**
 * @typedef {object} Note What was received. It is plain data, which can be posted to a worker or from one.
 * @property {Header["mode"]} mode
 * @property {number} format The newest among its messages.
 * @property {number} bytes Of its streams or packets, without copies.
 * @property {number} seconds With a second of silence for each run of lost packets.
 * @property {number} sampleRate
 * @property {number[]} missing The places of the packets known to be lacking, from 0.
 * @property {boolean} hasLast Otherwise more may be lacking, after the last of `missing`.
 * @property {boolean} complete
 * @property {boolean} ambiguous Some packets fit several messages, and are kept apart from all.
 * @property {number[]} gapsS When each run of lost packets starts.
 * @property {string} text A line of words for each message, with […] for each run of lost packets.
 * @property {string[]} missingProfiles The ids of those that it names and was not given. Its voice is then plain.
 * @property {TimedWord[]} words None but in the phonetic mode.
 * @property {MelodyPoint[]} melody
 * @property {string[]} warnings Sentences for people, on all that was lost or lacking.
 * @property {{score: Score} | {lpc: LpcSpeech[]} | {parts: Note[]}} content For `speak`. It has parts if the mode changes.
 */

/** @typedef {Uint8Array | Pick<Piece, "bytes" | "sender" | "name" | "timeS">} Received */
/** @typedef {{text: string, startS: number, endS: number, doubtful: boolean}} TimedWord An escape is like `[n-ao-r-d]`. */
/** @typedef {{timeS: number, hz: number}} MelodyPoint One for each 20 ms, with 0 Hz where there is no voice. */
/** @typedef {"neural" | "hmm" | "reference"} VoiceName */

const VOICE_PATH = "english/voice.npz";
const LOST_MARK = "[…]";
const MELODY_SPACING_S = 0.02;
/** The lost packets that one warning lists. */
const MOST_PLACES = 8;

export class Decoder {
  #load;
  /** @type {Map<string, Promise<unknown>>} */
  #made = new Map();

  /**
   * @param {(name: string) => Promise<Uint8Array | null>} load Gives a model file by its path under `codec/data`, such
   *   as "english/tables.npz", or null if the model has none. Each is asked for when first needed, and again only if
   *   that failed.
   */
  constructor(load) {
    this.#load = load;
  }

  /**
   * Read one whole stream, or the packets of a message in any order. Several messages are put one after another.
   *
   * What cannot be read is left out with a warning, unless nothing remains.
   * @param {Received[]} streams Each holds streams or packets end to end, perhaps with its sender and time.
   * @param {{profiles?: Uint8Array[], maxSeconds?: number, silenceLost?: boolean, ignoreTrailing?: boolean}} [options]
   *   Of the profiles' files, those that are named count. Without `silenceLost`, no silence stands for lost packets.
   *   With `ignoreTrailing`, a stream without a checksum is read even if bytes are left over after it.
   * @returns {Promise<Note>}
   */
  async read(streams, { profiles = [], maxSeconds = MAX_SECONDS, silenceLost = true, ignoreTrailing = false } = {}) {
    const { messages, refusals } = await this.#gather(streams, maxSeconds, ignoreTrailing);
    const parts = [];
    for (const run of runsOfOneMode(messages)) parts.push(await this.#noteOf(run, profiles, maxSeconds, silenceLost));
    const note = parts.length === 1 ? parts[0] : joinedNotes(parts);
    if (note.seconds > maxSeconds) throw tooLong(maxSeconds);
    if (refusals.length > 0) note.warnings.unshift(`A packet was left out. ${refusals[0].message}`);
    return note;
  }

  /**
   * @param {Message<Piece & Stream>[]} messages All of one mode.
   * @param {Uint8Array[]} profiles
   * @param {number} maxSeconds
   * @param {boolean} silenceLost
   * @returns {Promise<Note>}
   */
  async #noteOf(messages, profiles, maxSeconds, silenceLost) {
    const pieces = messages.flatMap((message) => message.pieces);
    const { header } = pieces[0];
    const formats = messages.map((message) => message.pieces[0].header.format);
    const inOrder = messages.map((message) => (silenceLost ? withGaps(message) : message.pieces));
    const gaps = messages.length - 1 + inOrder.flat().length - pieces.length;
    const seconds = sum(pieces.map((piece) => piece.seconds)) + gaps * GAP_S;
    if (seconds > maxSeconds) throw tooLong(maxSeconds);

    for (const piece of pieces.filter(hasVectors)) await (await this.tablesFor(piece.header)).unpackVectors();
    const tables = await this.tablesFor(header);
    const named = new Set(pieces.map((piece) => piece.header.profile).filter(Boolean));
    const atHand = await namedProfiles(profiles, named, tables);
    const missingProfiles = [...named].filter((id) => !atHand.some((profile) => profile.id === id));
    const content =
      header.mode === "lpc"
        ? lpcContent(inOrder, tables)
        : scoreContent(
            /** @type {PhoneticMessage[]} */ (inOrder),
            await Promise.all(formats.map((format) => this.#model(format))),
            atHand,
          );
    const breaks = breaksIn(inOrder);
    return {
      mode: header.mode,
      format: formats.reduce((newest, format) => Math.max(newest, format)),
      bytes: sum(pieces.map((piece) => piece.size)),
      seconds,
      missing: messages.find((message) => !message.complete)?.missing ?? [],
      hasLast: messages.every((message) => message.hasLast),
      complete: messages.every((message) => message.complete),
      ambiguous: messages.some((message) => message.ambiguous),
      gapsS: breaks.filter(({ text }) => text === LOST_MARK).map(({ startS }) => startS),
      text: header.mode === "lpc" ? "" : textOf(content.words, breaks),
      missingProfiles,
      warnings: [
        ...messages.filter((message) => !message.complete).map(lossWarning),
        ...missingProfiles.map((id) => `The voice is plain, since the note was made with the profile ${id}.`),
      ],
      ...content,
    };
  }

  /**
   * A note's sound at its `sampleRate`, in blocks of samples within ±1. The first is short, so that playing can start
   * early. Each is computed when it is asked for.
   * @param {Note} note
   * @param {{voice?: VoiceName, fromS?: number}} [options] `voice` replaces the mode's own; the lpc mode has no other.
   *   With `fromS`, the sound starts at that second, and what lies before it is not synthesised.
   * @returns {AsyncGenerator<Float32Array<ArrayBuffer>, void>}
   */
  async *speak({ mode, format, content }, { voice, fromS = 0 } = {}) {
    if ("parts" in content) {
      for (const [number, part] of content.parts.entries()) {
        if (number > 0) {
          if (fromS < GAP_S) yield new Float32Array(Math.round((GAP_S - fromS) * part.sampleRate));
          fromS = Math.max(fromS - GAP_S, 0);
        }
        if (fromS < part.seconds) yield* this.speak(part, { voice, fromS });
        fromS = Math.max(fromS - part.seconds, 0);
      }
      return;
    }
    if (mode === "reference") voice ??= "reference";
    if ("lpc" in content) return yield* lpcSoundFrom(content.lpc, Math.round(fromS * LPC_RATE));
    const model = await this.#model(format);
    const score = fromS > 0 ? excerpt(content.score, model.frames(fromS), Infinity) : content.score;
    yield* synthesise(score, await this.voice(format, voice), model);
  }

  /**
   * The tables to read a stream with.
   * @param {Pick<Header, "format" | "mode">} header
   * @returns {Promise<Tables>}
   */
  tablesFor({ format, mode }) {
    if (mode === "lpc") return this.#once("lpc tables", async () => loadTables(await this.#needed(LPC_TABLES.path)));
    return this.#once(`tables of format ${format}`, async () => {
      const adding = format > 0 ? this.#file(FORMATS[format].tables.path) : null;
      const first = await this.#needed(FORMATS[0].tables.path);
      // A model's first file may be of a later format already, and then nothing adds to it.
      const added = ((await first.readAbout()).about.format ?? 0) < format ? await adding : null;
      return added ? loadTables(first, added) : loadTables(first);
    });
  }

  /**
   * One of the model's voices: by default the neural one, or the HMM voice if the model has no network.
   * @param {number} format That of the scores that it will speak.
   * @param {VoiceName} [name]
   * @returns {Promise<Voice>}
   */
  voice(format, name) {
    return this.#once(`${name ?? "default"} voice of format ${format}`, async () => {
      const model = await this.#model(format);
      if (name === "reference") return referenceVoice(model);
      if (name === "hmm") return hmmVoice(model);
      const file = await (name ? this.#needed(VOICE_PATH) : this.#file(VOICE_PATH));
      return file ? neuralVoice(await unpackFiles([file]), model) : hmmVoice(model);
    });
  }

  /**
   * @param {Received[]} streams
   * @param {number} maxSeconds
   * @param {boolean} ignoreTrailing
   */
  async #gather(streams, maxSeconds, ignoreTrailing) {
    /** @type {Map<string, Piece & Stream>} By their bytes, so that copies do not count towards `maxSeconds`. */
    const pieces = new Map();
    /** @type {CodecError[]} */
    const refusals = [];
    let seconds = 0;
    const tablesFor = this.tablesFor.bind(this);
    for (const received of streams) {
      const { bytes, ...origin } = "bytes" in received ? received : { bytes: received };
      const read = await readPieces(bytes, tablesFor, { maxSeconds, ignoreTrailing }).catch((error) => {
        if (!(error instanceof CodecError) || error.code === "too_long") throw error;
        return { pieces: [], refusal: error };
      });
      if (read.refusal) refusals.push(read.refusal);
      for (const piece of read.pieces.map((own) => ({ ...origin, ...own }))) {
        if (pieces.has(copyKey(piece))) continue;
        seconds += piece.seconds;
        pieces.set(copyKey(piece), piece);
      }
      if (seconds > maxSeconds) throw tooLong(maxSeconds);
    }
    if (!pieces.size) throw refusals[0] ?? new CodecError("not_a_stream", "There is no stream to read.");
    return { messages: gatherMessages(pieces.values()), refusals };
  }

  /** @param {string} path */
  #file(path) {
    return this.#once(path, async () => {
      const bytes = await this.#load(path);
      return bytes && new ModelFile(bytes);
    });
  }

  /** @param {string} path */
  async #needed(path) {
    const file = await this.#file(path);
    if (!file) throw new CodecError("bad_model", `The model lacks its file ${path.split("/").pop()}.`);
    return file;
  }

  /** @param {number} format */
  #model(format) {
    return this.#once(
      `model of format ${format}`,
      async () => new Model(await this.tablesFor({ format, mode: "phonetic" })),
    );
  }

  /**
   * Make something once. A failure is forgotten, since a download may work the next time.
   * @template T
   * @param {string} key
   * @param {() => Promise<T>} make
   */
  #once(key, make) {
    if (!this.#made.has(key)) {
      const made = make();
      this.#made.set(key, made);
      made.catch(() => this.#made.delete(key));
    }
    return /** @type {Promise<T>} */ (this.#made.get(key));
  }
}

/** @type {(maxSeconds: number) => CodecError} */
const tooLong = (maxSeconds) => new CodecError("too_long", `The note lasts longer than the limit of ${maxSeconds} s.`);

/**
 * The sound of some stretches of the lpc mode, without their first samples.
 * @param {LpcSpeech[]} stretches
 * @param {number} skipped How many.
 */
function* lpcSoundFrom(stretches, skipped) {
  for (const speech of stretches) {
    if (skipped < speech.samples) yield* synthesiseLpc(speech, skipped);
    skipped = Math.max(0, skipped - speech.samples);
  }
}

/**
 * @template {Message} M
 * @param {M[]} messages
 */
function runsOfOneMode(messages) {
  /** @type {M[][]} */
  const runs = [];
  for (const message of messages) {
    const run = runs.at(-1);
    if (run?.[0].pieces[0].header.mode === message.pieces[0].header.mode) run.push(message);
    else runs.push([message]);
  }
  return runs;
}

/**
 * One note for several in turn, with a second of silence between them. Its mode is the first one's.
 * @param {Note[]} parts
 * @returns {Note}
 */
function joinedNotes(parts) {
  if (parts.some((part) => part.sampleRate !== parts[0].sampleRate)) {
    throw new CodecError("bad_option", "With this model, a note of the lpc mode must be decoded apart from others.");
  }
  const startsS = edgesOf(parts.map((part) => part.seconds + GAP_S));
  return {
    ...parts[0],
    format: parts.reduce((newest, part) => Math.max(newest, part.format), 0),
    bytes: sum(parts.map((part) => part.bytes)),
    seconds: startsS[parts.length] - GAP_S,
    missing: parts.find((part) => !part.complete)?.missing ?? [],
    hasLast: parts.every((part) => part.hasLast),
    complete: parts.every((part) => part.complete),
    ambiguous: parts.some((part) => part.ambiguous),
    gapsS: parts.flatMap((part, n) => part.gapsS.map((startS) => startS + startsS[n])),
    text: parts.flatMap((part) => part.text || []).join("\n"),
    missingProfiles: [...new Set(parts.flatMap((part) => part.missingProfiles))],
    words: parts.flatMap((part, n) =>
      part.words.map((word) => ({ ...word, startS: word.startS + startsS[n], endS: word.endS + startsS[n] })),
    ),
    melody: parts.flatMap((part, n) => part.melody.map(({ timeS, hz }) => ({ timeS: timeS + startsS[n], hz }))),
    warnings: parts.flatMap((part) => part.warnings),
    content: { parts },
  };
}

/**
 * A message's packets in order, with null for each run of lost ones.
 * @param {Message<Piece & Stream>} message
 * @returns {(Stream | null)[]}
 */
function withGaps({ pieces, hasLast }) {
  const places = pieces.map((piece) => piece.header.packet?.place ?? 0);
  const found = pieces.flatMap((piece, n) => (places[n] > (places[n - 1] ?? -1) + 1 ? [null, piece] : [piece]));
  return hasLast ? found : [...found, null];
}

/**
 * When each gap starts, and the text that stands for it: a mark for lost packets, or a line break between messages.
 * @param {(Stream | null)[][]} messages
 */
function breaksIn(messages) {
  const breaks = [];
  let nowS = 0;
  for (const [number, message] of messages.entries()) {
    if (number > 0) {
      breaks.push({ text: "\n", startS: nowS });
      nowS += GAP_S;
    }
    for (const stream of message) {
      if (!stream) breaks.push({ text: LOST_MARK, startS: nowS });
      nowS += stream ? stream.seconds : GAP_S;
    }
  }
  return breaks;
}

/**
 * @param {TimedWord[]} words
 * @param {{text: string, startS: number}[]} breaks
 */
function textOf(words, breaks) {
  const inTurn = [...words, ...breaks].sort((a, b) => a.startS - b.startS).map(({ text }) => text);
  const lines = inTurn.join(" ").split("\n");
  return lines
    .map((line) => line.trim())
    .filter(Boolean)
    .join("\n");
}

/**
 * Whether a stream has segments or reference vectors.
 * @param {Stream} stream
 */
function hasVectors({ header, phrases }) {
  if (header.mode !== "phonetic") return header.mode === "reference";
  return /** @type {Phrase[]} */ (phrases).some(({ phones }) => phones.some(({ segments }) => segments.length));
}

/** @param {Message} message */
function lossWarning({ id, missing, hasLast, ambiguous }) {
  if (ambiguous) return `A part fits several messages with the id ${id}, and is kept apart from them.`;
  const places = missing.slice(0, MOST_PLACES).join(", ") + (missing.length > MOST_PLACES ? ", …" : "");
  return `Message ${id} lacks packet${missing.length > 1 ? "s" : ""} ${places}${hasLast ? "" : " and any after it"}.`;
}

/**
 * The profiles among some files that have one of these ids.
 * @param {Uint8Array[]} files
 * @param {Set<string>} ids
 * @param {Tables} tables
 */
async function namedProfiles(files, ids, tables) {
  const profiles = [];
  for (const file of files) if (ids.has(await profileId(file))) profiles.push(await readProfile(file, tables));
  return profiles;
}

/**
 * The parts of a note that come of its score.
 * @param {PhoneticMessage[]} messages
 * @param {Model[]} models For each message, that of its format. They differ only in how they dequantise.
 * @param {Profile[]} profiles
 */
function scoreContent(messages, models, profiles) {
  const [score, model] = [joined(dequantise(messages, models, profiles)), models[0]];
  const edges = phoneEdges(score.phones);
  const secondsAt = (/** @type {number} */ frame) => (frame * model.shift) / model.sampleRate;
  const words = score.words.map(({ spelling, start, stop, doubtful }) => {
    return { text: spelling, startS: secondsAt(edges[start]), endS: secondsAt(edges[stop]), doubtful };
  });

  const melodyHz = melodyOf(score.phones);
  score.phones.forEach(({ phone }, n) => model.phonetics.voiced[phone] || melodyHz.fill(0, edges[n], edges[n + 1]));
  const melody = [];
  for (let t = 0; t < melodyHz.length; t += Math.max(model.frames(MELODY_SPACING_S), 1)) {
    melody.push({ timeS: secondsAt(t + 0.5), hz: melodyHz[t] });
  }
  return { sampleRate: model.sampleRate, words, melody, content: { score } };
}

/**
 * The parts of a note that come of its frames of linear prediction.
 * @param {(Stream | null)[][]} messages
 * @param {Tables} tables
 */
function lpcContent(messages, tables) {
  const streams = messages.flatMap((message, number) => (number ? [null, ...message] : message));
  const phrases = streams.map((stream) => stream && /** @type {LpcPhrase[]} */ (stream.phrases));
  const lpc = dequantiseLpc(phrases, GAP_S, tables);
  const starts = edgesOf(lpc.map(({ samples }) => samples));
  const melody = lpc.flatMap(({ frames }, n) =>
    frames.map(({ middle, f0Hz }) => ({ timeS: (starts[n] + middle) / LPC_RATE, hz: f0Hz })),
  );
  return { sampleRate: LPC_RATE, words: [], melody, content: { lpc } };
}
