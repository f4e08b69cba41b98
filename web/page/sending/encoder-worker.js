/** The worker that holds the encoder and its recogniser. */

import { ARMOURS } from "../../bitstream/armour-lines.js";
import { release } from "../../bytes.js";
import { Encoder } from "../../encoder.js";
import { download, serve } from "../worker-server.js";

/** @import { Draft } from "../../encoder.js" */
/** @import { Destination } from "../destinations.js" */
/** @import { Listing } from "./models.js" */

/** @typedef {typeof jobs} Jobs */

/** By up to this factor a note is squeezed into one message, at a lower bit rate, sooner than cut into two. */
const MOST_SQUEEZE = 1.15;

/** onnxruntime copies these files into its own memory. */
const COPIED_BY_RUNTIME = /\.(onnx|wasm)$/;

/** @type {Listing | undefined} */
let listing;
/** @type {Uint8Array[]} Files that are not needed once the models are loaded. */
const spent = [];

/** @param {string} name A model's. */
async function filesOf(name) {
  listing ??= /** @type {Listing} */ (JSON.parse(new TextDecoder().decode(await download("sender.json"))));
  return listing[name];
}

/** @param {string} name A model's. Those that a listener needs too are whole files. */
async function load(name) {
  const files = await filesOf(name);
  if (!files) return download(`data/${name}`);
  const whole = new Uint8Array(files.reduce((sum, { bytes }) => sum + bytes, 0));
  let start = 0;
  for (const { path, bytes } of files) {
    const part = await download(path);
    whole.set(part, start);
    release(part);
    start += bytes;
  }
  if (COPIED_BY_RUNTIME.test(name)) spent.push(whole);
  return whole;
}

async function runtime() {
  const [{ path }] = await filesOf("onnxruntime.js");
  const ort = await import(new URL(`../../${path}`, import.meta.url).href);
  ort.env.wasm.wasmBinary = await load("onnxruntime.wasm");
  return ort;
}

const encoder = new Encoder(load, { runtime });

/** @type {ReturnType<Encoder["start"]> | undefined} The recording under way. */
let take;
/**
 * The draft that was written last, and its whole stream with a checksum and without, which the destinations share.
 * @type {{number: number, draft: Draft, streams: Map<boolean, Uint8Array>} | undefined}
 */
let written;

const jobs = {
  /**
   * Load the models, and start a recording. Samples that are added meanwhile wait their turn.
   * @param {number} sampleRate
   */
  async start(sampleRate) {
    await encoder.prepare();
    for (const file of spent.splice(0)) release(file);
    take?.cancel();
    take = encoder.start({ sampleRate });
  },

  /** @param {Float32Array} samples */
  add: (samples) => takeUnderWay().add(samples),

  async finish() {
    const finished = takeUnderWay();
    take = undefined;
    return finished.finish();
  },

  /**
   * @param {Draft} draft
   * @param {number} index
   * @param {string} text
   */
  correct: (draft, index, text) => encoder.correct(draft, index, text),

  /**
   * @param {Draft} draft
   * @param {string} text
   */
  retype: (draft, text) => encoder.retype(draft, text),

  /**
   * The note as one stream if that fits a message, and otherwise as packets.
   * @param {Draft} given
   * @param {number} number The same for each copy of one draft.
   * @param {Destination["armor"]} armor
   * @param {number} [most] The size of a message.
   * @returns {Promise<{pieces: Uint8Array[], lines: string[]}>}
   */
  async write(given, number, armor, most = Infinity) {
    if (written?.number !== number) written = { number, draft: given, streams: new Map() };
    const { draft, streams } = written;
    const checksum = !armor;
    const stream = streams.get(checksum) ?? (await encoder.write(draft, { checksum })).pieces[0];
    streams.set(checksum, stream);
    const lines = armor ? [ARMOURS[armor].lineFor(stream)] : [];
    const size = (lines[0] ?? stream).length;
    if (size <= most) return { pieces: [stream], lines };
    if (size <= MOST_SQUEEZE * most) {
      try {
        return await encoder.write(draft, { armor, maxBytes: most });
      } catch (error) {
        if (Object(error).code !== "too_few_bytes") throw error;
      }
    }
    return encoder.write(draft, { armor, packetBytes: most });
  },
};

function takeUnderWay() {
  if (!take) throw new Error("The recogniser was restarted.");
  return take;
}

serve(jobs);
