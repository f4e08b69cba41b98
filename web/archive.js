/** Model files: zips of NumPy arrays with an `about.json`, and the digest that names their content. */

import { concatenatedBytes } from "./bytes.js";
import { CodecError } from "./errors.js";

/** @typedef {Uint8Array | Int8Array | Uint16Array | Int16Array | Float32Array} TypedArray */

/**
 * @typedef {object} StoredArray
 * @property {number[]} shape
 * @property {TypedArray} data The values, last index fastest. 16-bit floats are widened to 32 bits when first read.
 * @property {string} type NumPy's name for the stored type, such as `float16`.
 * @property {Uint8Array} bytes The values as they are stored.
 */

/**
 * @typedef {object} Archive
 * @property {any} about The content of `about.json`.
 * @property {string[]} aboutTexts Its text in each file, which unlike `about` tells 1.0 from 1.
 * @property {Record<string, StoredArray>} arrays
 */

/** @typedef {{name: string, deflated: boolean, packed: Uint8Array, size: number}} Member */

/** What a file may unpack to: many times any model, and little enough for a phone. */
const MAX_UNPACKED_BYTES = 2 ** 28;

/** @type {Map<string, {type: string, width: number, view: (bytes: Uint8Array) => TypedArray}>} */
const TYPES = new Map([
  ["|u1", { type: "uint8", width: 1, view: (bytes) => bytes }],
  ["|b1", { type: "bool", width: 1, view: (bytes) => bytes }],
  ["|i1", { type: "int8", width: 1, view: (bytes) => new Int8Array(bytes.buffer, bytes.byteOffset) }],
  ["<u2", { type: "uint16", width: 2, view: (bytes) => new Uint16Array(bytes.buffer, bytes.byteOffset) }],
  ["<i2", { type: "int16", width: 2, view: (bytes) => new Int16Array(bytes.buffer, bytes.byteOffset) }],
  ["<f2", { type: "float16", width: 2, view: (bytes) => widenHalves(new Uint16Array(bytes.buffer, bytes.byteOffset)) }],
]);

/**
 * A model file, each of whose members is unpacked when first asked for. A broken one is refused as `bad_model`, and
 * one of a later version as `newer_format`.
 */
export class ModelFile {
  #bytes;
  /** @type {(() => Promise<{about: any, text: string}>)} */
  readAbout;
  /** @type {Map<string, () => Promise<StoredArray>>} By the array's name. */
  arrayReaders = new Map();

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.#bytes = bytes;
    try {
      const members = listMembers(bytes);
      if (members.reduce((sum, { size }) => sum + size, 0) > MAX_UNPACKED_BYTES) throw new Error("it is too large");
      const about = members.find(({ name }) => name === "about.json");
      if (!about) throw new Error("it has no about.json");
      this.readAbout = readerOf(about, parseAbout);
      for (const member of members.filter(({ name }) => name.endsWith(".npy"))) {
        this.arrayReaders.set(member.name.slice(0, -4), readerOf(member, readArray));
      }
    } catch (error) {
      throw unreadable(error);
    }
  }

  sha256() {
    return sha256(this.#bytes);
  }
}

/**
 * The content of a file, or of several, in which later arrays and entries are added to earlier ones or replace them.
 * What is replaced is never unpacked.
 *
 * @param {ModelFile[]} files
 * @param {string[]} leftOut The names of arrays that are not wanted.
 * @returns {Promise<Archive>}
 */
export async function unpackFiles(files, leftOut = []) {
  const readers = new Map(files.flatMap((file) => [...file.arrayReaders]));
  for (const name of leftOut) readers.delete(name);
  const [abouts, arrays] = await Promise.all([
    Promise.all(files.map((file) => file.readAbout())),
    Promise.all([...readers].map(async ([name, read]) => [name, await read()])),
  ]);
  return {
    about: Object.assign({}, ...abouts.map(({ about }) => about)),
    aboutTexts: abouts.map(({ text }) => text),
    arrays: Object.fromEntries(arrays),
  };
}

/**
 * The digest of a whole archive in hexadecimal, or with a `prefix` that of only the arrays whose names start so.
 *
 * @param {Pick<Archive, "aboutTexts" | "arrays">} archive
 * @param {string} [prefix] Such as `acoustics.`
 * @returns {Promise<string>}
 */
export async function digest({ aboutTexts, arrays }, prefix) {
  const encoder = new TextEncoder();
  /** @type {Uint8Array[]} */
  const pieces = [encoder.encode(prefix === undefined ? canonicalAbout(aboutTexts) : "{}")];
  for (const name of Object.keys(arrays).sort()) {
    if (!name.startsWith(prefix ?? "")) continue;
    const { type, shape, bytes } = arrays[name];
    pieces.push(encoder.encode(`${name} ${type} (${shape.join(", ")}${shape.length === 1 ? "," : ""})`), bytes);
  }
  return sha256(concatenatedBytes(pieces));
}

/**
 * The SHA-256 of some bytes, in hexadecimal.
 *
 * @param {Uint8Array} bytes
 */
export async function sha256(bytes) {
  return hexadecimal(new Uint8Array(await crypto.subtle.digest("SHA-256", /** @type {BufferSource} */ (bytes))));
}

/** @param {Uint8Array} bytes */
export function hexadecimal(bytes) {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/**
 * The values of IEEE 16-bit floats, given as their bits.
 *
 * @param {Uint16Array} halves
 */
export function widenHalves(halves) {
  const values = new Float32Array(halves.length);
  const bits = new Uint32Array(values.buffer);
  for (let i = 0; i < halves.length; i++) {
    const sign = halves[i] & 0x8000;
    const exponent = (halves[i] >> 10) & 31;
    const fraction = halves[i] & 1023;
    if (exponent === 0) values[i] = fraction * (sign ? -(2 ** -24) : 2 ** -24);
    else bits[i] = (sign << 16) | ((exponent === 31 ? 255 : exponent - 15 + 127) << 23) | (fraction << 13);
  }
  return values;
}

/**
 * A zip's members, from its central directory. NumPy hides the sizes of the local headers in zip64 extras, whereas
 * the directory has plain ones for anything under 2 GiB.
 *
 * @param {Uint8Array} bytes
 * @returns {Member[]}
 */
function listMembers(bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const u16 = (/** @type {number} */ at) => view.getUint16(at, true);
  const u32 = (/** @type {number} */ at) => view.getUint32(at, true);

  let end = bytes.length - 22;
  while (end >= 0 && u32(end) !== 0x06054b50) end--;
  if (end < 0) throw new Error("it is not a whole zip file");

  const members = [];
  for (let left = u16(end + 10), at = u32(end + 16); left > 0; left--) {
    const [method, local] = [u16(at + 10), u32(at + 42)];
    if (u32(at) !== 0x02014b50 || u32(local) !== 0x04034b50) throw new Error("its directory is broken");
    if (method !== 0 && method !== 8) throw new Error("its compression is unknown");
    const start = local + 30 + u16(local + 26) + u16(local + 28);
    members.push({
      name: new TextDecoder().decode(bytes.subarray(at + 46, at + 46 + u16(at + 28))),
      deflated: method === 8,
      packed: bytes.subarray(start, start + u32(at + 20)),
      size: u32(at + 24),
    });
    at += 46 + u16(at + 28) + u16(at + 30) + u16(at + 32);
  }
  return members;
}

/** @param {unknown} error */
function unreadable(error) {
  if (error instanceof CodecError) return error;
  return new CodecError("bad_model", `The model file cannot be read: ${/** @type {Error} */ (error).message}.`);
}

/**
 * A function that unpacks and parses a member, the first time that it is called.
 *
 * @template T
 * @param {Member} member
 * @param {(content: Uint8Array, name: string) => T} parse
 */
function readerOf(member, parse) {
  /** @type {Promise<T> | undefined} */
  let parsed;
  return () =>
    (parsed ??= unpack(member)
      .then((content) => parse(content, member.name))
      .catch((error) => Promise.reject(unreadable(error))));
}

/**
 * A member's content, which may never outgrow the size that the directory gives.
 *
 * @param {Member} member
 */
async function unpack({ name, deflated, packed, size }) {
  let stream = new ReadableStream({
    start(controller) {
      controller.enqueue(packed);
      controller.close();
    },
  });
  if (deflated) stream = stream.pipeThrough(new DecompressionStream("deflate-raw"));
  const reader = stream.getReader();
  const content = new Uint8Array(size);
  let filled = 0;
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    if (filled + piece.value.length > size) throw new Error(`${name} is longer than it says`);
    content.set(piece.value, filled);
    filled += piece.value.length;
  }
  if (filled < size) throw new Error(`${name} is cut short`);
  return content;
}

/** @param {Uint8Array} content Of an `about.json`. */
function parseAbout(content) {
  const text = new TextDecoder().decode(content);
  const about = JSON.parse(text);
  if (about.version !== 1) throw new CodecError("newer_format", "The model file needs a newer decoder.");
  return { about, text };
}

/**
 * @param {Uint8Array} content Of a `.npy` file.
 * @param {string} name
 * @returns {StoredArray}
 */
function readArray(content, name) {
  const start = 10 + content[8] + 256 * content[9];
  const text = new TextDecoder().decode(content.subarray(10, start));
  const kind = TYPES.get(/'descr': '(.*?)'/.exec(text)?.[1] ?? "");
  const sides = /'shape': \((.*?)\)/.exec(text)?.[1];
  if (!kind || sides === undefined) throw new Error(`${name} is not a plain array of 16 bits or fewer`);
  const shape = (sides.match(/\d+/g) ?? []).map(Number);
  let bytes = start % kind.width ? content.slice(start) : content.subarray(start);
  if (bytes.length !== shape.reduce((product, side) => product * side, kind.width)) {
    throw new Error(`${name} does not fill its shape`);
  }
  if (text.includes("'fortran_order': True")) bytes = inRowOrder(bytes, shape, kind.width);
  /** @type {TypedArray | undefined} */
  let data;
  return {
    shape,
    type: kind.type,
    bytes,
    get data() {
      return (data ??= kind.view(bytes));
    },
  };
}

/**
 * An array's values with the last index fastest, from those with the first index fastest.
 *
 * @param {Uint8Array} bytes
 * @param {number[]} shape
 * @param {number} width The bytes of one value.
 */
function inRowOrder(bytes, shape, width) {
  const ordered = new Uint8Array(bytes.length);
  let to = 0;
  /** @type {(axis: number, from: number, stride: number) => void} */
  const copy = (axis, from, stride) => {
    if (axis === shape.length) for (let k = 0; k < width; k++) ordered[to++] = bytes[from + k];
    else for (let n = 0; n < shape[axis]; n++) copy(axis + 1, from + n * stride, stride * shape[axis]);
  };
  copy(0, 0, width);
  return ordered;
}

/**
 * `about.json` less its version, as Python's `json.dumps(about, sort_keys=True)` writes it. Of a file that adds to
 * another, the entry `tables` is left out too, since it only names that other.
 *
 * JavaScript would write 1.0 as 1, so each number keeps its own spelling, and travels as a string that starts with `#`.
 * True strings start with `$`, which also keeps keys such as "10" from being ordered as numbers.
 *
 * @param {string[]} texts
 */
function canonicalAbout(texts) {
  const mark = (/** @type {string} */ token) => (token[0] === '"' ? `"$${token.slice(1)}` : `"#${token}"`);
  const [marked, ...added] = texts.map((text) => JSON.parse(text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, mark)));
  for (const entries of added) delete entries.$tables;
  Object.assign(marked, ...added);
  delete marked.$version;

  /** @type {(value: any) => string} */
  const write = (value) => {
    if (typeof value === "string") return value[0] === "#" ? value.slice(1) : JSON.stringify(value.slice(1));
    if (Array.isArray(value)) return `[${value.map(write).join(", ")}]`;
    if (value === null || typeof value === "boolean") return String(value);
    const keys = Object.keys(value).sort();
    return `{${keys.map((key) => `${write(key)}: ${write(value[key])}`).join(", ")}}`;
  };
  return write(marked).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
