/** From a stream's bytes to its symbols and phrases. */

import { CodecError } from "../errors.js";
import { shippedTables } from "./formats.js";
import { readHeader, startsAsStream } from "./header.js";
import { readLpcPhrases } from "./lpc.js";
import { readPhrases } from "./phrases.js";
import { SymbolReader } from "./symbols.js";

/** @import { Tables } from "./tables.js" */
/** @import { Header, Stream } from "./types.js" */

/** The most sound that is read unless the caller says otherwise, as in the Python package. */
export const MAX_SECONDS = 3600;

/**
 * Read the stream or packet at the start of `bytes`, and ignore whatever follows it.
 *
 * @param {Uint8Array} bytes
 * @param {Tables} tables Those that its header asks for: see `shippedTables`. Others are refused as `wrong_model`.
 * @param {{maxSeconds?: number}} [options] More sound than `maxSeconds` is refused as `too_long`.
 * @returns {Stream}
 */
export function readStream(bytes, tables, { maxSeconds = MAX_SECONDS } = {}) {
  const header = readHeader(bytes);
  checkTables(header, tables);
  const reader = new SymbolReader(bytes, header, tables, maxSeconds);
  const phrases = [];
  for (const phrase of header.mode === "lpc" ? readLpcPhrases(reader) : readPhrases(reader)) {
    if (header.live) reader.endBlock();
    phrases.push(phrase);
  }
  reader.endBlock();
  const { size, symbols, seconds } = reader;
  return { header, size, symbols, seconds, phrases: /** @type {Stream["phrases"]} */ (phrases) };
}

/**
 * The header at the start of `bytes`, or null if there is no whole and valid one.
 * @param {Uint8Array} bytes
 */
export function headerOf(bytes) {
  try {
    return startsAsStream(bytes) ? readHeader(bytes) : null;
  } catch (error) {
    if (error instanceof CodecError) return null;
    throw error;
  }
}

/**
 * @param {Header} header
 * @param {Tables} tables
 */
function checkTables(header, tables) {
  const wanted = header.tables || shippedTables(header).digest;
  const suit = header.mode === "lpc" || (tables.phonetics !== null && tables.format === header.format);
  if (!suit || !tables.digest.startsWith(wanted)) {
    const [theirs, ours] = [wanted.slice(0, 6), tables.digest.slice(0, 6)];
    throw new CodecError("wrong_model", `The stream needs another model: its tables are ${theirs}, not ${ours}.`);
  }
}
