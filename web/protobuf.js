/**
 * As much of the wire format of protocol buffers as a radio and an ONNX model need. A message is a run of fields, and
 * each field starts with a varint of its number and its wire type. Fields that a schema does not name are skipped.
 */

/** @typedef {"varint" | "bool" | "fixed32" | "bytes" | "string"} Scalar */
/** @typedef {{ [name: string]: [number: number, type: Scalar | Schema] }} Schema */
/** @typedef {Record<string, any>} Message */
/** @typedef {{number: number, wireType: number, value: number | Uint8Array, whole: Uint8Array}} Field */

const WIRE = { varint: 0, fixed64: 1, delimited: 2, fixed32: 5 };
const LONGEST_VARINT = 10;
const DEFAULTS = { varint: 0, bool: false, fixed32: 0, bytes: new Uint8Array(), string: "" };

/** @param {Scalar | Schema} type */
function wireTypeOf(type) {
  if (type === "varint" || type === "bool") return WIRE.varint;
  return type === "fixed32" ? WIRE.fixed32 : WIRE.delimited;
}

/**
 * @param {Schema} schema
 * @param {Message} message A field that is missing, zero or false is left out.
 */
export function encode(schema, message) {
  /** @type {number[]} */
  const bytes = [];
  for (const [name, [number, type]] of Object.entries(schema)) {
    const value = message[name];
    if (value) bytes.push(...varint(8 * number + wireTypeOf(type)), ...encodeValue(type, value));
  }
  return Uint8Array.from(bytes);
}

/**
 * @param {Scalar | Schema} type
 * @param {any} value
 * @returns {number[]}
 */
function encodeValue(type, value) {
  if (type === "varint" || type === "bool") return varint(Number(value));
  if (type === "fixed32") return [0, 8, 16, 24].map((shift) => (value >>> shift) & 0xff);
  if (type === "bytes") return [...varint(value.length), ...value];
  return encodeValue("bytes", type === "string" ? new TextEncoder().encode(value) : encode(type, value));
}

/**
 * A field whose value is these pieces in a row. It comes in pieces too, so that large ones are not copied.
 * @param {number} number
 * @param {Uint8Array[]} pieces
 */
export function delimitedField(number, pieces) {
  const length = pieces.reduce((total, piece) => total + piece.length, 0);
  return [Uint8Array.from([...varint(8 * number + WIRE.delimited), ...varint(length)]), ...pieces];
}

/**
 * Seven bits to a byte, the lowest first. All bytes but the last have their highest bit set.
 * @param {number} value
 * @returns {number[]}
 */
function varint(value) {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...varint(value >>> 7)];
}

/**
 * @param {Schema} schema
 * @param {Uint8Array} bytes
 * @returns {Message} A missing scalar has its default, and a missing message is undefined.
 * @throws {RangeError} If the bytes are no protocol buffer.
 */
export function decode(schema, bytes) {
  const values = new Map(fieldsOf(bytes).map(({ number, wireType, value }) => [8 * number + wireType, value]));
  /** @type {Message} */
  const message = {};
  for (const [name, [number, type]] of Object.entries(schema)) {
    const value = values.get(8 * number + wireTypeOf(type));
    if (value !== undefined) message[name] = decodeValue(type, value);
    else if (typeof type === "string") message[name] = DEFAULTS[type];
  }
  return message;
}

/**
 * @param {Scalar | Schema} type
 * @param {number | Uint8Array} value
 */
function decodeValue(type, value) {
  if (typeof value === "number") return type === "bool" ? value !== 0 : value;
  if (type === "fixed32") return new DataView(value.buffer, value.byteOffset).getUint32(0, true);
  if (type === "string") return new TextDecoder().decode(value);
  return typeof type === "string" ? value.slice() : decode(type, value);
}

/**
 * A message's fields in order, as views of its bytes. A varint keeps its lowest 32 bits.
 * @param {Uint8Array} bytes
 * @throws {RangeError} If the bytes are no protocol buffer.
 */
export function fieldsOf(bytes) {
  let place = 0;
  const take = (/** @type {number} */ count) => {
    if (place + count > bytes.length) throw new RangeError("The message ends within a field.");
    place += count;
    return bytes.subarray(place - count, place);
  };
  const takeVarint = () => {
    let value = 0;
    for (let count = 0; count < LONGEST_VARINT; count++) {
      const byte = take(1)[0];
      if (7 * count < 32) value |= (byte & 0x7f) << (7 * count);
      if (byte < 0x80) return value >>> 0;
    }
    throw new RangeError("The message has a number that does not end.");
  };
  const takeValue = (/** @type {number} */ wireType) => {
    if (wireType === WIRE.varint) return takeVarint();
    if (wireType === WIRE.delimited) return take(takeVarint());
    if (wireType === WIRE.fixed32) return take(4);
    if (wireType === WIRE.fixed64) return take(8);
    throw new RangeError("The message has a field of an unknown wire type.");
  };

  /** @type {Field[]} */
  const fields = [];
  while (place < bytes.length) {
    const start = place;
    const tag = takeVarint();
    const value = takeValue(tag % 8);
    fields.push({ number: tag >>> 3, wireType: tag % 8, value, whole: bytes.subarray(start, place) });
  }
  return fields;
}
