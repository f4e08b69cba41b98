#!/usr/bin/env node
/** The decoder and the encoder as a command for Node. */

import { mkdirSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";

import { answersFor } from "./bitstream/answer.js";
import { unwrap } from "./bitstream/armour.js";
import { profileId, startsAsProfile } from "./bitstream/profile.js";
import { Decoder } from "./decoder.js";
import { ENCODE_OPTIONS, encode } from "./node/encode.js";
import { UsageError, checkOutput, modelFile, naming, read, report, writeWhole } from "./node/files.js";
import { concatenated } from "./synthesis/dsp/matrix.js";
import { isOurWav, wavOf } from "./wav.js";

/** @import { Note, VoiceName } from "./decoder.js" */

const USAGE = `usage: node cli.js IN... OUT.wav [--profile FILE] [--model FOLDER]
       node cli.js --encode IN.wav OUT.phv --recognizer FOLDER [--text WORDS] [--bitrate N]
       node cli.js --symbols IN
       node cli.js --vectors FOLDER OUTPUTS

Decodes a stream, packets, or a text with armour to a 16-bit WAV file.

  --profile FILE     the speaker's profile, for a stream that was made with one
  --model FOLDER     another model than the shipped one
  --ignore-trailing  open a stream without a checksum even if bytes are left over after it
  --force            replace an output even if phovo did not write it
  --symbols          print a stream's header and symbols, or its refusal, as JSON
  --vectors          write that JSON, and sound where it is due, for all conformance vectors in FOLDER

With --encode, it encodes a WAV file of up to two minutes, and prints the words. A ~ follows each doubted one.

  --recognizer FOLDER  Moonshine's ONNX files, which need the npm package onnxruntime-web
  --text WORDS         send these words, and recognise none
  --bitrate N          in bit/s; 100 by default
  --max-bytes N        the best stream of that size
  --packet-bytes N     packets of that size, end to end
  --armor KIND         write lines of text, dense or safe; the sizes then count characters
  --no-checksum        leave out the checksum`;

/** @param {string[]} args */
async function main(args) {
  const { values, positionals: paths } = parsed(args);
  if (values.help) return console.log(USAGE);
  if (values.encode) return encode(paths, values);
  const misplaced = Object.keys(ENCODE_OPTIONS).find((name) => name in values);
  if (misplaced) throw new UsageError(`--${misplaced} goes with --encode`);
  const decoder = new Decoder(async (name) => modelFile(name, values.model));
  if (values.symbols) {
    if (paths.length !== 1) throw new UsageError("--symbols takes one file");
    console.log(JSON.stringify(await answerFor(read(paths[0]), decoder)));
  } else if (values.vectors) {
    if (paths.length !== 2) throw new UsageError("--vectors takes the vectors' folder and one for the outputs");
    await answerVectors(paths[0], paths[1], decoder);
  } else {
    if (paths.length < 2) throw new UsageError("name a file to decode, and a WAV file to write");
    const target = paths[paths.length - 1];
    // Without this, a forgotten OUT.wav would overwrite the last packet.
    if (!/\.wav$/i.test(target)) throw new UsageError(`${target}: the output's name must end in .wav`);
    await checkOutput(target, { name: "a WAV file", isOurs: isOurWav }, values.force);
    await decode(paths.slice(0, -1), target, values.profile, decoder, values["ignore-trailing"]);
  }
}

/** @param {string[]} args */
function parsed(args) {
  const [text, flag] = /** @type {const} */ ([{ type: "string" }, { type: "boolean" }]);
  const options = {
    ...ENCODE_OPTIONS,
    encode: flag,
    force: flag,
    "ignore-trailing": flag,
    profile: text,
    model: text,
    symbols: flag,
    vectors: flag,
    help: { ...flag, short: "h" },
  };
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(/** @type {Error} */ (error).message.split(/\.\s/)[0]);
  }
}

/**
 * @param {string[]} sources
 * @param {string} target
 * @param {string | undefined} profilePath
 * @param {Decoder} decoder
 * @param {boolean} [ignoreTrailing]
 */
async function decode(sources, target, profilePath, decoder, ignoreTrailing) {
  const found = sources.map((source) => naming(source, () => unwrap(read(source))));
  const profiles = profilePath === undefined ? [] : [read(profilePath)];
  if (!profiles.every(startsAsProfile)) throw new Error(`${profilePath}: This is not a profile.`);
  const streams = found.flatMap((each) => each.lines);
  const note = await decoder.read(streams, { profiles, ignoreTrailing });
  if (profiles.length && note.missingProfiles.length) {
    const [needed, given] = [note.missingProfiles[0], await profileId(profiles[0])];
    throw new Error(`${profilePath}: The note needs the profile ${needed}, not ${given}; or give none.`);
  }
  const damaged = found.reduce((count, each) => count + each.damaged, 0);
  if (damaged) report(`warning: ${damaged} damaged ${damaged > 1 ? "lines were" : "line was"} left out.`);
  for (const warning of note.warnings) report(`warning: ${warning}`);
  writeWhole(target, await wavOfNote(note, decoder));
}

/**
 * @param {Note} note
 * @param {Decoder} decoder
 * @param {VoiceName} [voice]
 */
async function wavOfNote(note, decoder, voice) {
  const blocks = [];
  for await (const block of decoder.speak(note, { voice })) blocks.push(block);
  return wavOf(concatenated(blocks), note.sampleRate);
}

/** @type {(input: Uint8Array, decoder: Decoder) => Promise<object>} That of a file's first stream. */
const answerFor = async (input, decoder) => (await answersFor(input, decoder.tablesFor.bind(decoder)))[0];

/**
 * Write what `python -m vectors.check --outputs OUTPUTS --audio` reads.
 * @param {string} folder
 * @param {string} outputs
 * @param {Decoder} decoder
 */
async function answerVectors(folder, outputs, decoder) {
  /** @type {Record<string, {voice: VoiceName | "lpc"} | null>} */
  const index = JSON.parse(new TextDecoder().decode(read(join(folder, "index.json"))));
  mkdirSync(outputs, { recursive: true });
  if (realpathSync(outputs) === realpathSync(folder)) throw new UsageError("the outputs would overwrite the vectors");
  for (const [name, audio] of Object.entries(index)) {
    const input = read(join(folder, name));
    const stem = join(outputs, name.replace(/\.\w+$/, ""));
    mkdirSync(dirname(stem), { recursive: true });
    writeWhole(`${stem}.json`, JSON.stringify(await answerFor(input, decoder)));
    if (!audio) continue;
    const note = await decoder.read(unwrap(input).streams, { silenceLost: false });
    writeWhole(`${stem}.wav`, await wavOfNote(note, decoder, audio.voice === "lpc" ? undefined : audio.voice));
  }
}

main(process.argv.slice(2)).catch((error) => {
  report(`error: ${error.message}${error instanceof UsageError ? "; see --help" : ""}`);
  process.exitCode = error instanceof UsageError ? 2 : 1;
});
