/** What a radio says of itself when a client connects: its settings, its channels, and the nodes that it knows. */

import { hexadecimal } from "../archive.js";
import { RadioSettings } from "./airtime.js";
import { addressOf, CHANNEL_ROLES, EVERYONE } from "./messages.js";

/** @import { Message } from "../protobuf.js" */

/**
 * @typedef {object} Recipient A channel or a node.
 * @property {string} id A channel's follows its name and key, so it never means another channel on another radio.
 * @property {string} name
 * @property {string} address A node's. A channel has none.
 * @property {number} to
 * @property {number} channel
 * @property {boolean} isPublic Whether strangers can read what is sent there.
 */

/** A key of one byte names one of a few that are built into every radio, and all those start with these bytes. */
const WELL_KNOWN_KEY_START = "d4f1bb3a20290759f0bcffabcf4e69";
const ID_BYTES = 8;

export class RadioDescription {
  number = 0;
  settings = new RadioSettings();
  /** @type {Recipient[]} */
  channels = [];
  /** @type {Map<number, Message | undefined>} Each node's `User`, if that is known. */
  users = new Map();

  /** @param {Message[]} answers The `FromRadio` messages that answered a request for the settings. */
  static async of(answers) {
    const all = (/** @type {string} */ field) => answers.map((answer) => answer[field]).filter(Boolean);
    const config = (/** @type {string} */ part) => all("config").find((config) => config[part])?.[part];

    const radio = new RadioDescription();
    radio.number = all("myInfo")[0]?.myNodeNum ?? 0;
    radio.settings = new RadioSettings(config("lora"), config("device")?.role, all("metadata")[0]?.firmwareVersion);
    for (const { num, user } of all("nodeInfo")) radio.users.set(num, user);
    radio.channels = await channelsOf(all("channel"), radio.settings.presetName);
    return radio;
  }

  /** @param {number} number A node's. Its name is its owner's claim, and empty if unknown. */
  nameOf(number) {
    return String(this.users.get(number)?.longName ?? "");
  }

  /** @returns {Recipient[]} The other nodes. */
  get nodes() {
    const isPublic = Boolean(this.users.get(this.number)?.isLicensed); // an amateur's radio does not encrypt
    const others = [...this.users.keys()].filter((number) => ![0, this.number, EVERYONE].includes(number));
    return others.map((to) => {
      const address = addressOf(to);
      return { id: `radio node ${address}`, name: this.nameOf(to), address, to, channel: 0, isPublic };
    });
  }

  get recipients() {
    return [...this.channels, ...this.nodes];
  }
}

/**
 * @param {Message[]} channels
 * @param {string} presetName
 * @returns {Promise<Recipient[]>}
 */
function channelsOf(channels, presetName) {
  const inUse = channels.filter(({ role, settings }) => role !== CHANNEL_ROLES.DISABLED && settings);
  const primary = inUse.find(({ role }) => role === CHANNEL_ROLES.PRIMARY);
  const describe = async (/** @type {Message} */ { index, settings }) => {
    const name = settings.name || presetName;
    const key = settings.psk.length ? settings.psk : (primary?.settings.psk ?? settings.psk);
    const isPublic = key.length <= 1 || hexadecimal(key.subarray(0, -1)) === WELL_KNOWN_KEY_START;
    const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(`${hexadecimal(key)} ${name}`));
    const id = `radio channel ${hexadecimal(new Uint8Array(digest, 0, ID_BYTES))}`;
    return { id, name, address: "", to: EVERYONE, channel: index, isPublic };
  };
  return Promise.all(inUse.map(describe));
}
