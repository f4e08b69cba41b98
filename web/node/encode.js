/** The command's `--encode`. */

import { join } from "node:path";

import { ARMOURS } from "../bitstream/armour-lines.js";
import { findArmoured } from "../bitstream/armour.js";
import { Decoder } from "../decoder.js";
import { Encoder, checkWriteOptions } from "../encoder.js";
import { CodecError } from "../errors.js";
import { readWav } from "../wav.js";
import { UsageError, checkOutput, modelFile, naming, read, report, writeWhole } from "./files.js";

/** @import { WriteOptions } from "../encoder.js" */

export const ENCODE_OPTIONS = /** @type {const} */ ({
  recognizer: { type: "string" },
  text: { type: "string" },
  bitrate: { type: "string" },
  "max-bytes": { type: "string" },
  "packet-bytes": { type: "string" },
  armor: { type: "string" },
  "no-checksum": { type: "boolean" },
});

/** @typedef {{[name in Exclude<keyof ENCODE_OPTIONS, "no-checksum"> | "model" | "profile"]?: string}} Values */

const MOONSHINE = "moonshine/";

/**
 * @param {string[]} paths
 * @param {Values & {"no-checksum"?: boolean, force?: boolean}} values
 */
export async function encode(paths, values) {
  const { recognizer, text } = values;
  if (paths.length !== 2) throw new UsageError("--encode takes a WAV file, and a file to write");
  if (recognizer === undefined && text === undefined) throw new UsageError("--encode needs --recognizer or --text");
  if (values.model ?? values.profile) throw new UsageError("--encode takes no model or profile");
  const [source, target] = paths;
  const numberOf = (/** @type {string | undefined} */ value) => (value === undefined ? value : Number(value));
  const options = {
    bitrate: numberOf(values.bitrate),
    maxBytes: numberOf(values["max-bytes"]),
    packetBytes: numberOf(values["packet-bytes"]),
    armor: /** @type {WriteOptions["armor"]} */ (values.armor),
    checksum: !values["no-checksum"],
  };
  checkWriteOptions(options);
  await checkOutput(target, { name: "a stream", isOurs: isStream }, values.force);

  const { samples, sampleRate } = naming(source, () => readWav(read(source)));
  const encoder = encoderWith(recognizer);
  // A wrong folder is refused even if the recording is silent.
  if (text === undefined) await encoder.prepare();
  const draft = await encoder.analyse(samples, { sampleRate, text });
  const { pieces, lines } = await encoder.write(draft, options);
  writeWhole(target, lines.length ? `${lines.join("\n")}\n` : Buffer.concat(pieces));
  for (const warning of draft.warnings) report(`warning: ${warning}`);
  console.log(draft.words.map((word) => (word.doubtful && !word.gap ? `${word.text}~` : word.text)).join(" "));
}

/** @param {string} [moonshine] Its folder. */
export function encoderWith(moonshine) {
  const load = async (/** @type {string} */ name) =>
    name.startsWith(MOONSHINE) ? read(join(String(moonshine), name.slice(MOONSHINE.length))) : modelFile(name);
  return new Encoder(load, { runtime });
}

async function runtime() {
  return import("onnxruntime-web").catch(() => {
    throw new Error("Recognising words needs onnxruntime-web. Run `npm ci` in the folder of cli.js.");
  });
}

/**
 * Whether a file holds only whole streams, bare or as lines of armour. A saved chat has more.
 * @param {Uint8Array} bytes
 */
async function isStream(bytes) {
  const lines = new TextDecoder().decode(bytes).trim().split(/\s*\n/);
  const isArmour = (/** @type {string} */ line) =>
    findArmoured(line).streams.some((stream) => Object.values(ARMOURS).some(({ lineFor }) => lineFor(stream) === line));
  if (lines.every(isArmour)) return true;
  try {
    return (await new Decoder(async (name) => modelFile(name)).read([bytes])).bytes === bytes.length;
  } catch (error) {
    if (error instanceof CodecError) return false;
    throw error;
  }
}
