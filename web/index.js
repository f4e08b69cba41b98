/** The npm package's entry: speech to bytes and back, with the models that `npm pack` puts in `data/`. */

import { unwrap } from "./bitstream/armour.js";
import { Decoder } from "./decoder.js";
import { Encoder, checkWriteOptions } from "./encoder.js";
import { CodecError } from "./errors.js";
import { concatenated } from "./synthesis/dsp/matrix.js";

export { sizeFor } from "./bitstream/sizes.js";
export { readWav, wavOf } from "./wav.js";
export { CodecError, Decoder, Encoder, unwrap };

/** @typedef {import("./decoder.js").Note} Note */
/** @typedef {import("./draft.js").Draft} Draft */
/** @typedef {import("./draft.js").DraftWord} DraftWord */
/** @typedef {import("./encoder.js").WriteOptions} WriteOptions */
/** @typedef {import("./encoder.js").Written} Written */

/** @type {Record<string, URL>} Each is spelled out, so that a bundler finds and copies it. */
const MODELS = {
  "english/tables.npz": new URL("./data/english/tables.npz", import.meta.url),
  "english/tables1.npz": new URL("./data/english/tables1.npz", import.meta.url),
  "english/voice.npz": new URL("./data/english/voice.npz", import.meta.url),
  "english/recogniser.npz": new URL("./data/english/recogniser.npz", import.meta.url),
  "english/commands.npz": new URL("./data/english/commands.npz", import.meta.url),
  "english/spelling.npz": new URL("./data/english/spelling.npz", import.meta.url),
  "lpc.npz": new URL("./data/lpc.npz", import.meta.url),
};
const MOONSHINE = "moonshine/";

/**
 * The `load` for an `Encoder` or a `Decoder`. It gives the package's models, and Moonshine's files from a folder.
 * @param {string | URL} [moonshine] The folder: a path or a `file:` URL in Node, and a URL in a browser.
 * @returns {(name: string) => Promise<Uint8Array | null>}
 */
export function modelLoader(moonshine) {
  return async (name) => {
    if (!name.startsWith(MOONSHINE)) return MODELS[name] ? read(MODELS[name]) : null;
    return moonshine ? read(`${moonshine}`.replace(/\/?$/, "/") + name.slice(MOONSHINE.length)) : null;
  };
}

const usualEncoder = new Encoder(modelLoader());
const usualDecoder = new Decoder(modelLoader());

/**
 * Encode a recording. Give its `text`, or an `encoder` that has Moonshine to recognise the words.
 * @param {Float32Array} samples Mono, with full scale at 1.
 * @param {number} sampleRate
 * @param {WriteOptions & {text?: string, encoder?: Encoder}} [options]
 * @returns {Promise<Written & {draft: Draft}>}
 */
export async function encode(samples, sampleRate, { text, encoder = usualEncoder, ...options } = {}) {
  checkWriteOptions(options);
  const draft = await encoder.analyse(samples, { sampleRate, text });
  return { ...(await encoder.write(draft, options)), draft };
}

/**
 * Decode a stream, packets in any order, or a text with armour. What was lost is told in the note's `warnings`.
 * @param {Uint8Array | string | (Uint8Array | string)[]} input
 * @returns {Promise<{samples: Float32Array, sampleRate: number, note: Note}>}
 */
export async function decode(input) {
  const found = [input].flat().map((each) => unwrap(each));
  const note = await usualDecoder.read(found.flatMap(({ streams }) => streams));
  if (found.some(({ damaged }) => damaged)) note.warnings.push("A damaged line was left out.");
  const blocks = [];
  for await (const block of usualDecoder.speak(note)) blocks.push(block);
  return { samples: concatenated(blocks), sampleRate: note.sampleRate, note };
}

/**
 * A file from the disk in Node, and from the site in a browser. Node's module is not imported, so bundlers never see it.
 * @param {string | URL} place
 */
async function read(place) {
  const files = globalThis.process?.getBuiltinModule?.("node:fs/promises");
  try {
    if (files) return await files.readFile(`${place}`.startsWith("file:") ? new URL(place) : place);
    const response = await fetch(place);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return new Uint8Array(await response.arrayBuffer());
  } catch (error) {
    throw new CodecError(
      "bad_model",
      `The model file ${place} cannot be read: ${/** @type {Error} */ (error).message}`,
    );
  }
}
