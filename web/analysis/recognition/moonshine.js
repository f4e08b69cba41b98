/** Moonshine (Jeffries et al., 2024), an encoder-decoder recogniser of English, on onnxruntime. */

import { CodecError } from "../../errors.js";
import { highest } from "../dsp/statistics.js";
import { SAMPLE_RATE } from "../features.js";
import { MoonshineNetwork, openDecoder, openEncoder } from "./moonshine-network.js";

/** @import { Runtime } from "./moonshine-network.js" */

/**
 * @typedef {object} Hypothesis
 * @property {string} text
 * @property {number} logP
 * @property {{at: number, logP: number}[]} pieces Where each piece that has letters or digits starts in the text, and
 *   its log probability without regard to case or punctuation.
 */

/** @typedef {{tokens: number[], logPs: number[], score: number}} Path */

export const MOONSHINE_FILES = {
  config: "config.json",
  tokenizer: "tokenizer.json",
  encoder: "onnx/encoder_model_quantized.onnx",
  decoder: "onnx/decoder_model_merged_quantized.onnx",
};

/** The most hypotheses, and how far one may lie below the best. */
const [BEAM, BEAM_NATS] = [4, 7];
/** More than anyone says, and an end to a model that repeats itself. */
const [TOKENS_A_SECOND, FEWEST_TOKENS] = [8, 10];
/** It gives no text for noise, but less surely for some clear speech too. From this log probability, it is believed. */
const SURE_OF_SILENCE = -0.02;
/** A token this far below the best is not worth its exponential. */
const NEGLIGIBLE_NATS = 14;
const PEAK = 0.5;
/** Of silence at both ends, without which it drops words. */
const MARGIN_S = 0.2;

export class Moonshine {
  #network;
  #config;
  #pieces;

  /**
   * @param {MoonshineNetwork} network
   * @param {Record<string, number>} config
   * @param {string[]} pieces The text of each token.
   */
  constructor(network, config, pieces) {
    this.#network = network;
    this.#config = config;
    this.#pieces = pieces;
  }

  /**
   * Load the files one at a time, so that only one is in memory beside the model.
   * @param {Runtime} runtime
   * @param {(name: string) => Promise<Uint8Array>} read Gives one of MOONSHINE_FILES.
   */
  static async load(runtime, read) {
    /** @type {<T>(name: string, open: (bytes: Uint8Array) => T | Promise<T>) => Promise<T>} */
    const opened = async (name, open) => {
      const bytes = await read(name);
      try {
        return await open(bytes);
      } catch (error) {
        const cause = String(/** @type {Error} */ (error).message ?? error).split("\n")[0];
        throw new CodecError("bad_model", `Moonshine's ${name} cannot be loaded: ${cause}`);
      }
    };
    const json = (/** @type {Uint8Array} */ bytes) => JSON.parse(new TextDecoder().decode(bytes));
    const config = await opened(MOONSHINE_FILES.config, json);
    const pieces = await opened(MOONSHINE_FILES.tokenizer, (bytes) => piecesOf(json(bytes)));
    const decoder = await opened(MOONSHINE_FILES.decoder, (bytes) => openDecoder(runtime, bytes, config.hidden_size));
    const encoder = await opened(MOONSHINE_FILES.encoder, (bytes) => openEncoder(runtime, bytes));
    return new Moonshine(new MoonshineNetwork(runtime, encoder, decoder, config), config, pieces);
  }

  /** Run each part once. A browser compiles code when it is first used, which would otherwise delay the words. */
  async warmUp() {
    const cache = await this.#network.encode(levelledAndPadded(new Float32Array()));
    await this.#network.step([this.#config.decoder_start_token_id], cache);
  }

  /**
   * The likeliest texts of up to 30 s of speech, by beam search, the best first.
   * @param {Float32Array} samples At SAMPLE_RATE.
   * @returns {Promise<Hypothesis[]>}
   */
  async propose(samples) {
    const { decoder_start_token_id: start, eos_token_id: end } = this.#config;
    let cache = await this.#network.encode(levelledAndPadded(samples));
    /** @type {Path[]} */
    let paths = [{ tokens: [start], logPs: [0], score: 0 }];
    /** @type {Path[]} */
    const ended = [];
    const steps = FEWEST_TOKENS + (TOKENS_A_SECOND * samples.length) / SAMPLE_RATE;
    for (let step = 0; step < steps && paths.length; step++) {
      const latest = paths.map(({ tokens }) => tokens[tokens.length - 1]);
      const next = await this.#network.step(latest, cache);
      const offers = paths
        .flatMap((path, parent) => this.#offers(next.logits.row(parent), parent, path))
        .filter(({ token, score }) => step > 0 || token !== end || score >= SURE_OF_SILENCE)
        .sort((a, b) => b.score - a.score);
      const floor = highest([offers[0], ...ended].map(({ score }) => score)) - BEAM_NATS;
      const kept = offers.slice(0, 2 * BEAM).filter(({ score }) => score > floor);
      /** @type {(offer: (typeof offers)[number]) => Path} */
      const longer = ({ parent, token, logP, score }) => {
        return { tokens: [...paths[parent].tokens, token], logPs: [...paths[parent].logPs, logP], score };
      };
      const going = kept.filter(({ token }) => token !== end).slice(0, BEAM);
      ended.push(...kept.filter(({ token }) => token === end).map(longer));
      paths = going.map(longer);
      cache = this.#network.inherited(
        next.cache,
        going.map(({ parent }) => parent),
      );
    }
    return (ended.length ? ended : paths).sort((a, b) => b.score - a.score).map((path) => this.#hypothesis(path));
  }

  /**
   * The tokens that may follow a path. Each has its `score` in the search, and its `logP` as a piece of a word.
   * @param {Float32Array} logits
   * @param {number} parent The path's place.
   * @param {Path} path
   */
  #offers(logits, parent, path) {
    const top = highest(logits);
    const likely = [];
    /** @type {Map<string, number>} */
    const byLetters = new Map();
    let total = 0;
    for (let token = 0; token < logits.length; token++) {
      if (logits[token] < top - NEGLIGIBLE_NATS) continue;
      const weight = Math.exp(logits[token] - top);
      const letters = lettersIn(this.#pieces[token] ?? "");
      likely.push({ token, weight, letters });
      byLetters.set(letters, (byLetters.get(letters) ?? 0) + weight);
      total += weight;
    }
    const ofWords = Math.max(total - (byLetters.get("") ?? 0), 1e-9);
    return likely.map(({ token, weight, letters }) => {
      const logP = Math.log(Number(byLetters.get(letters)) / ofWords);
      return { parent, token, logP, score: path.score + Math.log(weight / total) };
    });
  }

  /**
   * @param {Path} path
   * @returns {Hypothesis}
   */
  #hypothesis({ tokens, logPs, score }) {
    const utf8 = new TextDecoder();
    const pieces = [];
    let text = "";
    for (const [n, token] of tokens.entries()) {
      const piece = this.#pieces[token] ?? "";
      const byte = /^<0x(\w\w)>$/.exec(piece);
      if (lettersIn(piece)) pieces.push({ at: text.length + Number(piece.startsWith(" ")), logP: logPs[n] });
      text += byte ? utf8.decode(Uint8Array.of(parseInt(byte[1], 16)), { stream: true }) : piece;
    }
    return { text, logP: score, pieces };
  }
}

/** @param {Float32Array} samples */
function levelledAndPadded(samples) {
  const margin = MARGIN_S * SAMPLE_RATE;
  const gain = PEAK / Math.max(highest(samples.map(Math.abs)), 1e-9);
  const sound = new Float32Array(samples.length + 2 * margin);
  sound.set(
    samples.map((sample) => gain * sample),
    margin,
  );
  return sound;
}

/** @type {(piece: string) => string} */
const lettersIn = (piece) => piece.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

/**
 * The text of each token. The special ones have none.
 * @param {{model: {vocab: Record<string, number>}, added_tokens: {id: number}[]}} tokenizer
 */
function piecesOf({ model, added_tokens: special }) {
  /** @type {string[]} */
  const pieces = [];
  for (const [piece, token] of Object.entries(model.vocab)) pieces[token] = piece.replaceAll("▁", " ");
  for (const { id } of special) pieces[id] = "";
  return pieces;
}
