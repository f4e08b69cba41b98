/** Loading the encoder's own models. */

import { ModelFile, unpackFiles } from "../archive.js";
import { FORMATS } from "../bitstream/formats.js";
import { loadTables } from "../bitstream/tables.js";
import { CodecError } from "../errors.js";
import { G2p } from "../language/g2p.js";
import { Lexicon } from "../language/lexicon.js";
import { Model } from "../synthesis/model.js";
import { AcousticModel } from "./recognition/acoustic-model.js";
import { CommandModel } from "./recognition/command-model.js";

/** @typedef {{model: Model, acoustics: AcousticModel, commands: CommandModel, lexicon: Lexicon}} Models */
/** @typedef {(name: string) => Promise<Uint8Array>} Read Gives a file by its path under `codec/data`. */

/**
 * The shipped tables of format 1, which are all that writing a draft needs.
 * @param {Read} read
 */
export async function loadModel(read) {
  const files = await Promise.all(
    FORMATS.slice(0, 2).map(async ({ tables }) => new ModelFile(await read(tables.path))),
  );
  const tables = await loadTables(...files);
  if (tables.digest !== FORMATS[1].tables.digest) {
    throw new CodecError("bad_model", "The encoder needs the tables of the shipped English model.");
  }
  await tables.unpackVectors();
  return new Model(tables);
}

/**
 * All that analysis needs but Moonshine.
 * @param {Model} model
 * @param {Read} read
 * @returns {Promise<Models>}
 */
export async function loadModels(model, read) {
  const unpack = async (/** @type {string} */ name) => unpackFiles([new ModelFile(await read(name))]);
  const acoustics = await AcousticModel.load(await unpack("english/recogniser.npz"));
  const commands = new CommandModel(await unpack("english/commands.npz"));
  return { model, acoustics, commands, lexicon: new Lexicon(model, new G2p(await unpack("english/spelling.npz"))) };
}
