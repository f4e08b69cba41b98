/** The encoder: from speech to a draft, and from a draft to a stream or packets of format 1's phonetic mode. */

import { analyseChunk, analyseTyped, corrected, joinedChunks, typedTokens } from "./analysis/analyser.js";
import { extractFeatures, joinedFeatures } from "./analysis/features.js";
import { loadModel, loadModels } from "./analysis/models.js";
import { Moonshine } from "./analysis/recognition/moonshine.js";
import { Take } from "./analysis/take.js";
import { ARMOURS } from "./bitstream/armour-lines.js";
import { DEFAULT_BITRATE } from "./bitstream/sizes.js";
import { contentOf, draftOf } from "./draft.js";
import { CodecError, TooFewBytes } from "./errors.js";
import { MESSAGE_IDS, quantisePackets } from "./quantisation/packetiser.js";
import { fitSpeaker } from "./quantisation/speaker.js";
import { quantiseStream } from "./quantisation/stream-budget.js";
import { Timeline } from "./quantisation/timeline.js";
import { sum } from "./synthesis/dsp/numbers.js";

/** @import { Analysis } from "./analysis/analyser.js" */
/** @import { Runtime } from "./analysis/recognition/moonshine-network.js" */
/** @import { SpeakerFit } from "./quantisation/speaker.js" */
/** @import { Model } from "./synthesis/model.js" */

/** @typedef {import("./draft.js").Draft} Draft */
/** @typedef {import("./draft.js").DraftWord} DraftWord */

/**
 * @typedef {object} WriteOptions With armour, the sizes count characters.
 * @property {number} [bitrate] In bit/s; 100 unless there is a `maxBytes`. The words are sent even if they need more.
 * @property {number} [maxBytes] The limit of one stream.
 * @property {number} [packetBytes] The limit of each packet. Their headers come on top of the bitrate.
 * @property {false | "dense" | "safe"} [armor]
 * @property {boolean} [checksum] On by default. Armour has its own instead.
 * @property {number} [messageId] For packets: from 0 to 1023, in place of a hash of the note.
 */

/**
 * @typedef {object} Written
 * @property {Uint8Array[]} pieces One stream, or the packets in order.
 * @property {string[]} lines Each piece in its armour. None without armour.
 * @property {number} bytes Of the pieces.
 * @property {number} bitrate Those bytes over the recording's length, in bit/s.
 */

export class Encoder {
  #load;
  #runtime;
  #models = once(async () => loadModels(await this.#model(), (name) => this.#bytes(name)));
  #model = once(() => loadModel((name) => this.#bytes(name)));
  #moonshine = once(() => this.#loadMoonshine());
  /** @type {WeakMap<Analysis, {timeline: Timeline, fit: SpeakerFit}>} */
  #fits = new WeakMap();

  /**
   * @param {(name: string) => Promise<Uint8Array | null>} load Gives a model file, as for a `Decoder`. Moonshine's are
   *   named like "moonshine/config.json". Each is asked for when first needed, and again only if that failed.
   * @param {{runtime?: () => Promise<Runtime>}} [options] `runtime` gives the module of onnxruntime-web. Without it,
   *   the words must be given as text.
   */
  constructor(load, { runtime } = {}) {
    this.#load = load;
    this.#runtime = runtime;
  }

  /** Load all models now, so that the first note need not wait for them. */
  async prepare() {
    await this.#models();
    if (this.#runtime) await this.#moonshine();
  }

  /**
   * Start a recording, whose words are recognised while its samples are added.
   * @param {{sampleRate: number}} options
   * @returns {Take<Analysis, Draft>}
   */
  start({ sampleRate }) {
    /** @param {Float32Array} samples */
    const propose = async (samples) => (await this.#moonshine()).propose(samples);
    return new Take(
      sampleRate,
      async (samples, isWhole) => analyseChunk(samples, propose, await this.#models(), isWhole),
      async (chunks) => draftOf(joinedChunks(chunks, await this.#models())),
    );
  }

  /**
   * The draft of a whole recording.
   * @param {Float32Array} samples Mono, with full scale at 1.
   * @param {{sampleRate: number, text?: string}} options With `text`, those words are sent and none is recognised.
   * @returns {Promise<Draft>}
   */
  async analyse(samples, { sampleRate, text }) {
    if (text === undefined) {
      const take = this.start({ sampleRate });
      take.add(samples);
      return take.finish();
    }
    const models = await this.#models();
    const tokens = typedTokens(text, models);
    if (!tokens.length)
      throw new CodecError("bad_text", "The text has no words. Leave it out to have them recognised.");
    const take = new Take(sampleRate, async (chunk) => extractFeatures(chunk), joinedFeatures);
    take.add(samples);
    return draftOf(analyseTyped(await take.finish(), tokens, models));
  }

  /**
   * A draft with a text in the place of one word. The other words keep their doubts and rivals.
   * @param {Draft} draft
   * @param {number} index Into its `words`.
   * @param {string} text Any number of words. "" deletes the word, and its own text confirms it.
   * @returns {Promise<Draft>}
   */
  async correct(draft, index, text) {
    const content = contentOf(draft);
    const span = content.spans.filter(({ kind }) => kind !== "pause")[index];
    if (!span) throw new CodecError("bad_option", `The draft has no word ${index}.`);
    const place = content.spans.indexOf(span);
    if (text !== span.text) return draftOf(corrected(content, place, text, await this.#models()));
    const confirmed = span.kind === "gap" ? span : { ...span, confidence: 1, doubtful: false, rivals: [] };
    return draftOf({ ...content, spans: content.spans.with(place, confirmed) });
  }

  /**
   * A draft of the same recording with these words. `[?]` keeps a gap.
   * @param {Draft} draft
   * @param {string} text
   * @returns {Promise<Draft>}
   */
  async retype(draft, text) {
    const { features } = contentOf(draft);
    const models = await this.#models();
    return draftOf(analyseTyped(features, typedTokens(text, models), models));
  }

  /**
   * Quantise a draft, and code it as one stream or as packets.
   * @param {Draft} draft
   * @param {WriteOptions} [options]
   * @returns {Promise<Written>}
   */
  async write(draft, options = {}) {
    const content = contentOf(draft);
    checkWriteOptions(options);
    const { bitrate, maxBytes, packetBytes, armor, messageId } = options;
    const armour = armor ? ARMOURS[armor] : null;
    const checksum = !armour && (options.checksum ?? true);
    const size = packetBytes ?? maxBytes ?? Infinity;
    const limit = armour && size < Infinity ? armour.bytesWithin(size) : size;
    const { timeline, fit } = this.#fitted(content, await this.#model());
    let pieces;
    try {
      if (packetBytes === undefined) {
        const usualBitrate = maxBytes === undefined ? DEFAULT_BITRATE : Infinity;
        pieces = [quantiseStream(timeline, fit, { bitrate: bitrate ?? usualBitrate, maxBytes: limit, checksum })];
      } else {
        pieces = quantisePackets(timeline, fit, {
          bitrate: bitrate ?? DEFAULT_BITRATE,
          packetBytes: limit,
          checksum,
          messageId,
        });
      }
    } catch (error) {
      if (armour && error instanceof TooFewBytes)
        throw new TooFewBytes(size, armour.charactersFor(error.needed), "characters");
      throw error;
    }
    const bytes = sum(pieces.map((piece) => piece.length));
    return { pieces, lines: armour ? pieces.map(armour.lineFor) : [], bytes, bitrate: (8 * bytes) / draft.seconds };
  }

  /**
   * Fitting the speaker is half the work of writing, and does not depend on the options. So it is kept with the draft.
   * @param {Analysis} content
   * @param {Model} model
   */
  #fitted(content, model) {
    let fitted = this.#fits.get(content);
    if (!fitted) {
      const timeline = Timeline.of(content.spans, content.features, model);
      fitted = { timeline, fit: fitSpeaker(timeline) };
      this.#fits.set(content, fitted);
    }
    return fitted;
  }

  async #loadMoonshine() {
    if (!this.#runtime) {
      throw new CodecError(
        "bad_option",
        "Recognising words needs onnxruntime-web and Moonshine. Give those, or the text.",
      );
    }
    const moonshine = await Moonshine.load(await this.#runtime(), (name) => this.#bytes(`moonshine/${name}`));
    await moonshine.warmUp();
    return moonshine;
  }

  /** @param {string} name */
  async #bytes(name) {
    const bytes = await this.#load(name);
    if (!bytes) throw new CodecError("bad_model", `The model lacks its file ${name}.`);
    return bytes;
  }
}

/**
 * Refuse options that `Encoder.write` cannot follow.
 * @param {WriteOptions} options
 */
export function checkWriteOptions({ bitrate, maxBytes, packetBytes, armor, messageId }) {
  /** @type {(holds: boolean, rule: string) => void} */
  const need = (holds, rule) => {
    if (!holds) throw new CodecError("bad_option", rule);
  };
  need(bitrate === undefined || (Number.isFinite(bitrate) && bitrate > 0), "The bitrate must be a number above 0.");
  for (const size of [maxBytes, packetBytes]) {
    need(size === undefined || (Number.isSafeInteger(size) && size > 0), "A size must be a whole number above 0.");
  }
  need(maxBytes === undefined || packetBytes === undefined, "Limit either one stream or each packet, not both.");
  need(!armor || Object.hasOwn(ARMOURS, armor), 'The armour must be "dense" or "safe".');
  need(
    messageId === undefined || (Number.isInteger(messageId) && messageId >= 0 && messageId < MESSAGE_IDS),
    `The message's id must be a whole number from 0 to ${MESSAGE_IDS - 1}.`,
  );
}

/**
 * A function that makes something the first time. A failure is forgotten, since a download may work the next time.
 * @template T
 * @param {() => Promise<T>} make
 */
function once(make) {
  /** @type {Promise<T> | undefined} */
  let made;
  return () => {
    made ??= make().catch((error) => {
      made = undefined;
      throw error;
    });
    return made;
  };
}
