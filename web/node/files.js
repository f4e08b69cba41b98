/** What the commands share: reading and writing files, and reporting. */

import { randomUUID } from "node:crypto";
import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { getSystemErrorMap } from "node:util";

import { CodecError } from "../errors.js";

const DATA = fileURLToPath(new URL("../../codec/data", import.meta.url));

export class UsageError extends Error {}

/**
 * @param {string} name A path under `codec/data`.
 * @param {string} [model] The folder that stands in for the shipped model's.
 */
export function modelFile(name, model) {
  const path = model !== undefined && name.includes("/") ? join(model, basename(name)) : join(DATA, name);
  const optional = ["voice.npz", "tables1.npz"].includes(basename(name));
  return optional && !statSync(path, { throwIfNoEntry: false }) ? null : read(path);
}

/**
 * Refuse an output before any work, so that no slip destroys a file. One that exists is replaced only if it is empty or
 * is ours, or with `force`.
 * @param {string} path
 * @param {{name: string, isOurs: (bytes: Uint8Array) => boolean | Promise<boolean>}} kind
 * @param {boolean} [force]
 */
export async function checkOutput(path, kind, force) {
  const statusOf = (/** @type {string} */ own) => naming(path, () => statSync(own, { throwIfNoEntry: false }));
  if (!statusOf(dirname(path))) throw new Error(`${path}: Its folder does not exist.`);
  const status = statusOf(path);
  if (status && !status.isFile()) throw new Error(`${path}: This is not a plain file. Name another output.`);
  if (!status?.size || force || (await kind.isOurs(read(path)))) return;
  throw new Error(
    `${path}: This is not ${kind.name} that phovo wrote. Name another output, or replace it with --force.`,
  );
}

/** @type {(path: string) => Uint8Array} */
export const read = (path) => naming(path, () => new Uint8Array(readFileSync(path)));

/**
 * Write a file under another name and then rename it, so that it is whole or not there.
 * @param {string} path
 * @param {Uint8Array | string} content
 */
export function writeWhole(path, content) {
  const partial = join(dirname(path), `.${randomUUID()}.partial`);
  naming(path, () => {
    try {
      writeFileSync(partial, content);
      renameSync(partial, path);
    } finally {
      rmSync(partial, { force: true });
    }
  });
}

/**
 * Do some work on a file, and name that in a refusal or a system's error.
 * @template T
 * @param {string} path
 * @param {() => T} work
 */
export function naming(path, work) {
  try {
    return work();
  } catch (error) {
    const { errno, message } = /** @type {NodeJS.ErrnoException} */ (error);
    const cause = error instanceof CodecError ? message : getSystemErrorMap().get(errno ?? 0)?.[1];
    throw cause ? new Error(`${path}: ${cause}`) : error;
  }
}

/**
 * Print one line, with control characters escaped, since a file's name may hold anything.
 * @param {string} line
 */
export function report(line) {
  console.error(line.replace(/\p{C}/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`));
}
