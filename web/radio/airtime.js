/**
 * What a radio's settings mean for a text message: its airtime, the quiet after it, and the wait for its answer.
 * `codec/links/airtime.py` and `meshtastic_radio.py` have the same figures, with the formula and their sources.
 */

import { LORA_CONFIG } from "./messages.js";
import { decode } from "../protobuf.js";

/** @import { Message } from "../protobuf.js" */

/** @typedef {{ spreadingFactor: number, codingRate: number, bandwidthKhz: number }} Modulation */

/** That a radio makes of one packet. */
export const TRIES = 3;

const LARGEST_FRAME = 255;
const HEADER_BYTES = 16;
const DIRECT_BYTES = 12; // that a direct message's encryption adds
const SIGNATURE_BYTES = 66; // that firmware 2.8 adds to a packet for a channel, if the frame has room
const LONGEST_TEXT = 200;
const LONGEST_SIGNED_TEXT = 166;
const LEAST_PACE_S = 2.5; // a radio refuses text messages that come within 2 s, and the rest is a margin
const SLOW_SYMBOL_S = 0.016; // from this length on, symbols need the low data rate optimisation

/**
 * By each preset's number: its name, spreading factor, coding rate, and bandwidth in kHz below 1 GHz and at 2.4 GHz.
 * @type {[string, number, number, number, number][]}
 */
const PRESETS = [
  ["LongFast", 11, 5, 250, 812.5],
  ["LongSlow", 12, 8, 125, 406.25],
  ["VeryLongSlow", 11, 5, 250, 812.5], // which is withdrawn, and runs as LongFast
  ["MediumSlow", 10, 5, 250, 812.5],
  ["MediumFast", 9, 5, 250, 812.5],
  ["ShortSlow", 8, 5, 250, 812.5],
  ["ShortFast", 7, 5, 250, 812.5],
  ["LongMod", 11, 8, 125, 406.25],
  ["ShortTurbo", 7, 5, 500, 1625],
  ["LongTurbo", 11, 8, 500, 1625],
  ["LiteFast", 9, 5, 125, 125],
  ["LiteSlow", 10, 5, 125, 125],
  ["NarrowFast", 7, 6, 62.5, 62.5],
  ["NarrowSlow", 8, 6, 62.5, 62.5],
  ["TinyFast", 7, 5, 15.6, 15.6],
  ["TinySlow", 8, 6, 15.6, 15.6],
  ["MediumTurbo", 9, 5, 500, 1625],
];
const SLOWEST_PRESET = PRESETS[1]; // stands for one from a later release

/** @type {Record<number, number>} A bandwidth of the user's own is a whole number. These numbers stand for others. */
const BANDWIDTHS_KHZ = {
  ...{ 8: 7.8, 10: 10.4, 16: 15.6, 21: 20.8, 31: 31.25, 42: 41.7, 62: 62.5 },
  ...{ 200: 203.125, 400: 406.25, 800: 812.5, 1600: 1625 },
};

const REGIONS = { UNSET: 0, LORA_24: 13, UA_868: 15, EU_866: 29 };
const ROUTER_ROLES = [2, 11]; // Router and RouterLate, which may use 10 % in EU_866
/** The shares of the time that we send for. Where the law allows more, the usual one leaves the channel to others. */
const DUTY_CYCLES = { usual: 0.1, EU_866: 0.025, strictest: 0.01 };

export class RadioSettings {
  #modulation;
  #is2400Mhz;
  #signs;

  /**
   * @param {Message} [lora] The radio's `LoRaConfig`.
   * @param {number} [role]
   * @param {string} [firmware] Its version.
   */
  constructor(lora = decode(LORA_CONFIG, new Uint8Array()), role = 0, firmware = "") {
    const [major, minor] = firmware.split(".").map((part) => parseInt(part));
    const isFrom28 = major > 2 || (major === 2 && minor >= 8);
    this.#modulation = modulationOf(lora, isFrom28);
    this.#is2400Mhz = lora.region === REGIONS.LORA_24;
    this.#signs = isFrom28;

    this.dutyCycle = dutyCycleOf(lora, role);
    /** In characters. It leaves room for a signature, since strict receivers drop unsigned messages. */
    this.longestText = this.#signs ? LONGEST_SIGNED_TEXT : LONGEST_TEXT;
    /** Which is also the name of a channel that has none. */
    this.presetName = (lora.usePreset && PRESETS[lora.modemPreset]?.[0]) || "Custom";
    this.hopLimit = Number(lora.hopLimit);
    this.transmits = Boolean(lora.txEnabled) && lora.region !== REGIONS.UNSET;
  }

  get #symbolS() {
    return 2 ** this.#modulation.spreadingFactor / (1000 * this.#modulation.bandwidthKhz);
  }

  /**
   * The time on the air of one try.
   * @param {number} textBytes
   * @param {boolean} isDirect
   */
  airtimeS(textBytes, isDirect) {
    const portField = 2;
    const textField = textBytes + (textBytes < 128 ? 2 : 3);
    const flagsField = 2;
    let frameBytes = HEADER_BYTES + portField + textField + flagsField;
    if (isDirect) frameBytes += DIRECT_BYTES;
    else if (this.#signs && frameBytes + SIGNATURE_BYTES <= LARGEST_FRAME) frameBytes += SIGNATURE_BYTES;
    return this.#symbolsIn(frameBytes) * this.#symbolS;
  }

  /** @param {number} frameBytes */
  #symbolsIn(frameBytes) {
    const { spreadingFactor, codingRate } = this.#modulation;
    const isOptimised = this.#is2400Mhz ? spreadingFactor >= 11 : this.#symbolS >= SLOW_SYMBOL_S;
    const blockBits = 4 * (isOptimised ? spreadingFactor - 2 : spreadingFactor);
    const preambleSymbols = this.#is2400Mhz ? 12 : 16;
    let syncSymbols = 4.25;
    let headerBits = this.#is2400Mhz ? 28 : 44;
    if (spreadingFactor < 7) {
      syncSymbols = 6.25;
      headerBits = 36;
    }
    const blocks = Math.ceil((8 * frameBytes - 4 * spreadingFactor + headerBits) / blockBits);
    return preambleSymbols + syncSymbols + 8 + blocks * codingRate;
  }

  /**
   * How long the radio waits for an answer before it tries again, on an idle channel or on the busiest.
   * @param {number} airtimeS
   * @param {boolean} isBusy
   */
  retryS(airtimeS, isBusy) {
    const listeningSymbols = this.#is2400Mhz ? 4 : 2.5;
    const slotS = listeningSymbols * this.#symbolS + 0.0076;
    const ownSlots = isBusy ? 256 : 8;
    const relaySlots = 48;
    const processingS = 4.5;
    return 2 * airtimeS + (ownSlots + relaySlots) * slotS + processingS;
  }

  /** The longest wait for an answer: all the radio's tries, and as long as one more for the answer's way back. */
  get waitS() {
    return (TRIES + 1) * this.retryS(this.airtimeS(LONGEST_TEXT, true), true);
  }

  /**
   * The time from one packet to the next, which keeps that many tries within the duty cycle.
   * @param {number} airtimeS
   * @param {number} tries
   */
  paceS(airtimeS, tries) {
    return Math.max((tries * airtimeS) / this.dutyCycle, LEAST_PACE_S);
  }
}

/**
 * @param {Message} lora
 * @param {boolean} isFrom28
 * @returns {Modulation}
 */
function modulationOf(lora, isFrom28) {
  if (!lora.usePreset && lora.spreadFactor >= 5 && lora.bandwidth) {
    const bandwidthKhz = BANDWIDTHS_KHZ[lora.bandwidth] ?? lora.bandwidth;
    return { spreadingFactor: lora.spreadFactor, codingRate: Math.max(lora.codingRate, 5), bandwidthKhz };
  }
  const [, spreadingFactor, presetRate, narrowKhz, wideKhz] = PRESETS[lora.modemPreset] ?? SLOWEST_PRESET;
  let codingRate = presetRate;
  // The user's own replaces the preset's, but from 2.8 only if it is higher.
  if (lora.codingRate >= 5 && lora.codingRate <= 8) {
    codingRate = isFrom28 ? Math.max(lora.codingRate, presetRate) : lora.codingRate;
  }
  return { spreadingFactor, codingRate, bandwidthKhz: lora.region === REGIONS.LORA_24 ? wideKhz : narrowKhz };
}

/**
 * @param {Message} lora
 * @param {number} role
 */
function dutyCycleOf({ region, overrideDutyCycle }, role) {
  if (overrideDutyCycle) return DUTY_CYCLES.usual;
  if (region === REGIONS.EU_866) return ROUTER_ROLES.includes(role) ? DUTY_CYCLES.usual : DUTY_CYCLES.EU_866;
  const isKnown = region < 30 || (region >= 32 && region < 38);
  return isKnown && region !== REGIONS.UA_868 ? DUTY_CYCLES.usual : DUTY_CYCLES.strictest;
}
