/** WAV files. */

import { CodecError } from "./errors.js";

/** In the metadata of the files that we write, as in the Python package's. Only those are replaced without asking. */
const MARK = "Written by phovo";
const [PCM, FLOAT, EXTENSIBLE] = [1, 3, 0xfffe];
const CHUNK_HEADER_BYTES = 8;

/** @type {Record<string, (view: DataView, at: number) => number>} By the coding and the bytes of a sample. */
const SAMPLE_READERS = {
  [`${PCM} 1`]: (view, at) => (view.getUint8(at) - 128) / 2 ** 7,
  [`${PCM} 2`]: (view, at) => view.getInt16(at, true) / 2 ** 15,
  [`${PCM} 3`]: (view, at) => (256 * view.getInt16(at + 1, true) + view.getUint8(at)) / 2 ** 23,
  [`${PCM} 4`]: (view, at) => view.getInt32(at, true) / 2 ** 31,
  [`${FLOAT} 4`]: (view, at) => view.getFloat32(at, true),
  [`${FLOAT} 8`]: (view, at) => view.getFloat64(at, true),
};

/**
 * A whole file of 16-bit mono sound.
 * @param {Float32Array} samples Within ±1; others are clipped.
 * @param {number} rate
 */
export function wavOf(samples, rate) {
  const layout = [littleEndian(2, PCM), littleEndian(2, 1), littleEndian(4, rate), littleEndian(4, 2 * rate)];
  const chunks = [
    ...chunk("fmt ", [...layout.flat(), ...littleEndian(2, 2), ...littleEndian(2, 16)]),
    ...chunk("LIST", [...ascii("INFO"), ...chunk("ISFT", ascii(`${MARK}\0`))]),
    ...ascii("data"),
    ...littleEndian(4, 2 * samples.length),
  ];
  const header = [
    ...ascii("RIFF"),
    ...littleEndian(4, 4 + chunks.length + 2 * samples.length),
    ...ascii("WAVE"),
    ...chunks,
  ];
  const bytes = new Uint8Array(header.length + 2 * samples.length);
  bytes.set(header);
  const view = new DataView(bytes.buffer, header.length);
  for (let n = 0; n < samples.length; n++) {
    view.setInt16(2 * n, Math.max(-32768, Math.min(Math.round(32768 * samples[n]), 32767)), true);
  }
  return bytes;
}

/**
 * The sound of a file of integer or float samples, with its channels mixed.
 * @param {Uint8Array} bytes
 */
export function readWav(bytes) {
  const chunks = chunksOf(bytes);
  const [layout, data] = [chunks.get("fmt "), chunks.get("data")];
  if (!layout || !data || layout.byteLength < 16)
    throw new CodecError("bad_audio", "This is not a WAV file with sound.");
  const isExtensible = layout.getUint16(0, true) === EXTENSIBLE && layout.byteLength >= 26;
  const coding = layout.getUint16(isExtensible ? 24 : 0, true);
  const channels = layout.getUint16(2, true);
  const frameBytes = layout.getUint16(12, true);
  const sampleAt = SAMPLE_READERS[`${coding} ${frameBytes / channels}`];
  if (!sampleAt) throw new CodecError("bad_audio", "The WAV file is compressed. Convert it to plain PCM.");
  const samples = new Float32Array(Math.floor(data.byteLength / frameBytes));
  for (let n = 0; n < samples.length; n++) {
    for (let channel = 0; channel < channels; channel++) {
      samples[n] += sampleAt(data, n * frameBytes + (channel * frameBytes) / channels) / channels;
    }
  }
  return { samples, sampleRate: layout.getUint32(4, true) };
}

/**
 * Whether `wavOf` or the Python package wrote this file.
 * @param {Uint8Array} bytes
 */
export function isOurWav(bytes) {
  const list = chunksOf(bytes).get("LIST");
  return list !== undefined && new TextDecoder().decode(list).includes(MARK);
}

/**
 * The content of each chunk, by its name; none unless this is a WAV file. One that claims too much ends with the file,
 * as a recorder leaves it that wrote to a pipe.
 * @param {Uint8Array} bytes
 */
function chunksOf(bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const nameAt = (/** @type {number} */ at) => String.fromCharCode(...bytes.subarray(at, at + 4));
  /** @type {Map<string, DataView>} */
  const chunks = new Map();
  if (nameAt(0) !== "RIFF" || nameAt(8) !== "WAVE") return chunks;
  for (let at = 12; at + CHUNK_HEADER_BYTES <= bytes.length;) {
    const start = at + CHUNK_HEADER_BYTES;
    const size = Math.min(view.getUint32(at + 4, true), bytes.length - start);
    chunks.set(nameAt(at), new DataView(bytes.buffer, bytes.byteOffset + start, size));
    at = start + size + (size % 2);
  }
  return chunks;
}

/** @type {(text: string) => number[]} */
const ascii = (text) => [...new TextEncoder().encode(text)];

/** @type {(size: number, value: number) => number[]} */
const littleEndian = (size, value) => Array.from({ length: size }, (_, byte) => (value >>> (8 * byte)) & 0xff);

/** @type {(name: string, content: number[]) => number[]} Padded to an even length. */
const chunk = (name, content) => [
  ...ascii(name),
  ...littleEndian(4, content.length),
  ...content,
  ...Array(content.length % 2).fill(0),
];
