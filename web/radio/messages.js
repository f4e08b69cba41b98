/** The fields of Meshtastic's protocol that we use, under their official names in camel case, and its constants. */

/** @import { Schema } from "../protobuf.js" */

export const EVERYONE = 0xffffffff;

export const PORTS = { text: 1, nodeInfo: 4, routing: 5, alert: 11, private: 342 };

export const ERRORS = {
  NONE: 0,
  NO_ROUTE: 1,
  TIMEOUT: 3,
  NO_INTERFACE: 4,
  MAX_RETRANSMIT: 5,
  NO_CHANNEL: 6,
  TOO_LARGE: 7,
  DUTY_CYCLE_LIMIT: 9,
  PKI_FAILED: 34,
  PKI_UNKNOWN_PUBKEY: 35,
  RATE_LIMIT_EXCEEDED: 38,
  PKI_SEND_FAIL_PUBLIC_KEY: 39,
};

export const CHANNEL_ROLES = { DISABLED: 0, PRIMARY: 1 };

export const TRANSPORT_MQTT = 5;

/** @type {Schema} */
export const ROUTING = { errorReason: [3, "varint"] };

/** @type {Schema} */
export const USER = { longName: [2, "string"], isLicensed: [6, "bool"] };

/** @type {Schema} */
const DATA = { portnum: [1, "varint"], payload: [2, "bytes"], requestId: [6, "fixed32"] };

/** @type {Schema} */
const MESH_PACKET = {
  from: [1, "fixed32"],
  to: [2, "fixed32"],
  channel: [3, "varint"],
  decoded: [4, DATA],
  id: [6, "fixed32"],
  rxTime: [7, "fixed32"],
  hopLimit: [9, "varint"],
  wantAck: [10, "bool"],
  transportMechanism: [21, "varint"],
};

/** @type {Schema} */
export const LORA_CONFIG = {
  usePreset: [1, "bool"],
  modemPreset: [2, "varint"],
  bandwidth: [3, "varint"],
  spreadFactor: [4, "varint"],
  codingRate: [5, "varint"],
  region: [7, "varint"],
  hopLimit: [8, "varint"],
  txEnabled: [9, "bool"],
  overrideDutyCycle: [12, "bool"],
};

/** @type {Schema} */
const CHANNEL = {
  index: [1, "varint"],
  settings: [2, { psk: [2, "bytes"], name: [3, "string"] }],
  role: [3, "varint"],
};

/** @type {Schema} */
export const TO_RADIO = {
  packet: [1, MESH_PACKET],
  wantConfigId: [3, "varint"],
  disconnect: [4, "bool"],
  heartbeat: [7, {}],
};

/** @type {Schema} */
export const FROM_RADIO = {
  packet: [2, MESH_PACKET],
  myInfo: [3, { myNodeNum: [1, "varint"] }],
  nodeInfo: [4, { num: [1, "varint"], user: [2, USER] }],
  config: [5, { device: [1, { role: [1, "varint"] }], lora: [6, LORA_CONFIG] }],
  configCompleteId: [7, "varint"],
  rebooted: [8, "bool"],
  channel: [10, CHANNEL],
  queueStatus: [11, { meshPacketId: [4, "varint"] }],
  metadata: [13, { firmwareVersion: [1, "string"] }],
};

/** @param {number} number A node's. Its address is written as in Meshtastic's apps, such as "!a1b2c3d4". */
export function addressOf(number) {
  return `!${number.toString(16).padStart(8, "0")}`;
}

/** For a packet, or a request for the settings. Its highest bit is set, since small numbers can have a meaning. */
export function randomId() {
  const [random] = crypto.getRandomValues(new Uint32Array(1));
  return (random | 0x80000000) >>> 0;
}
