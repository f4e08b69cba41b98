/** Sends text messages one at a time, at the pace that the radio's settings allow, and finds what became of each. */

import { TRIES } from "./airtime.js";
import { decodeIfIntact } from "./connection.js";
import { ERRORS, EVERYONE, PORTS, randomId, ROUTING, TRANSPORT_MQTT } from "./messages.js";

/** @import { Connection } from "./connection.js" */
/** @import { Message } from "../protobuf.js" */

/**
 * @typedef {object} Outcome
 * @property {"arrived" | "relayed" | "unanswered" | "refused" | "unsent"} fate It is unsent if the connection was closed
 *   before the radio took the message. After a refusal, the note's other messages would fare no better.
 * @property {string} [cause] In plain words.
 */

const ATTEMPTS = 3;
const LOST = [ERRORS.MAX_RETRANSMIT, ERRORS.TIMEOUT, ERRORS.NO_ROUTE];
/** After these, another attempt is likely to work. Told that its key is unknown, our radio sends it. */
const PASSING = [ERRORS.RATE_LIMIT_EXCEEDED, ERRORS.PKI_UNKNOWN_PUBKEY];
const REFUSALS = {
  [ERRORS.DUTY_CYCLE_LIMIT]: "the radio has used the airtime that its region allows in an hour; send again later",
  [ERRORS.RATE_LIMIT_EXCEEDED]: "the radio takes only one text message in 2 s, and others came between",
  [ERRORS.PKI_UNKNOWN_PUBKEY]: "the recipient’s radio has not learnt this radio’s key yet; send again in a minute",
  [ERRORS.PKI_SEND_FAIL_PUBLIC_KEY]: "this radio has not heard the recipient’s key yet; use a channel meanwhile",
  [ERRORS.PKI_FAILED]: "the radio could not encrypt for the recipient; remove that node from its list",
  [ERRORS.NO_CHANNEL]: "the recipient’s radio could not decrypt the message; check that both have the same keys",
  [ERRORS.NO_INTERFACE]: "the radio has no working transmitter",
  [ERRORS.TOO_LARGE]: "the message is too long for the radio",
};
const NO_TRANSMITTER = "the radio has no region, or its transmitter is off";
const NO_RECIPIENT = "the radio no longer has that channel or node";

export class Sender {
  #connection;
  /** The pace is kept by a timer, since the clock can be set. */
  #quiet = Promise.resolve();

  /** @param {Connection} connection */
  constructor(connection) {
    this.#connection = connection;
  }

  /** Wait until a message may go. False means that the connection is closed. */
  async turn() {
    await this.#quiet;
    return this.#connection.until(() => this.#connection.state === "connected");
  }

  /**
   * Send one message when its turn comes, and wait for the answer. A drop only delays that. Call it for one at a time.
   * @param {string} text
   * @param {string} recipientId
   * @param {() => void} onTaken Called when the radio has taken the message.
   * @returns {Promise<Outcome>}
   */
  async send(text, recipientId, onTaken) {
    const payload = new TextEncoder().encode(text);
    for (let attempts = 1; ; attempts++) {
      const flight = new Flight(payload, recipientId, onTaken);
      const outcome = await this.#attempt(flight);
      if (attempts === ATTEMPTS || !PASSING.includes(flight.error ?? ERRORS.NONE)) return outcome;
    }
  }

  /**
   * @param {Flight} flight
   * @returns {Promise<Outcome>}
   */
  async #attempt(flight) {
    const connection = this.#connection;
    const watcher = (/** @type {Message} */ message) => flight.watch(message);
    connection.watchers.add(watcher);
    try {
      // The answer may come during a drop, and the radio then keeps it. So each new connection starts the wait again.
      while (flight.error === undefined) {
        if (!(await this.turn())) return flight.isTaken ? flight.outcome() : { fate: "unsent" };
        const { count, radio } = connection;
        if (!flight.isTaken) {
          const recipient = radio.recipients.find(({ id }) => id === flight.recipientId);
          if (!recipient) return { fate: "refused", cause: NO_RECIPIENT };
          if (!radio.settings.transmits) return { fate: "refused", cause: NO_TRANSMITTER };
          connection.write({ packet: flight.depart(recipient, radio.settings.hopLimit) });
        }
        const hasDropped = () => connection.state !== "connected" || connection.count !== count;
        const isEarly = await connection.until(() => flight.error !== undefined || hasDropped(), radio.settings.waitS);
        if (!isEarly) break;
      }
    } finally {
      connection.watchers.delete(watcher);
    }
    this.#keepQuietAfter(flight);
    return flight.outcome();
  }

  /** @param {Flight} flight The radio does not say how often it tried, so that is reckoned from the answer's delay. */
  #keepQuietAfter({ payload, to, error, departedMs }) {
    const { settings } = this.#connection.radio;
    const airtimeS = settings.airtimeS(payload.length, to !== EVERYONE);
    const delayS = Math.max(0, Date.now() - departedMs) / 1000;
    const retries = Math.floor(delayS / settings.retryS(airtimeS, false));
    const tries = error === ERRORS.MAX_RETRANSMIT ? TRIES : Math.min(1 + retries, TRIES);
    this.#quiet = this.#connection.pause(Math.max(0, settings.paceS(airtimeS, tries) - delayS));
  }
}

/** One attempt at a message. It keeps its id if a drop makes us write it twice, so the radio sends it only once. */
class Flight {
  id = randomId();
  to = EVERYONE;
  departedMs = 0;
  isTaken = false;
  /** @type {number | undefined} The routing error that has settled its fate, which is NONE for success. */
  error;
  #onTaken;

  /**
   * @param {Uint8Array} payload
   * @param {string} recipientId
   * @param {() => void} onTaken
   */
  constructor(payload, recipientId, onTaken) {
    this.payload = payload;
    this.recipientId = recipientId;
    this.#onTaken = onTaken;
  }

  /**
   * The `MeshPacket` to write now.
   * @param {{ to: number, channel: number }} recipient
   * @param {number} hopLimit
   */
  depart({ to, channel }, hopLimit) {
    this.to = to;
    this.departedMs = Date.now();
    const decoded = { portnum: PORTS.text, payload: this.payload };
    return { id: this.id, to, channel, hopLimit, wantAck: true, decoded };
  }

  /**
   * Our own radio acknowledges when it hears another relay the packet. That is all that a channel gives, but it does not
   * mean that a recipient has it. It also acknowledges its own echo from an MQTT broker, which means nothing.
   * @param {Message} message A `FromRadio`.
   */
  watch({ queueStatus, packet }) {
    const isAnswer = packet?.decoded?.portnum === PORTS.routing && packet.decoded.requestId === this.id;
    if (!this.isTaken && (isAnswer || queueStatus?.meshPacketId === this.id)) {
      this.isTaken = true;
      this.#onTaken();
    }
    const routing = isAnswer && decodeIfIntact(ROUTING, packet.decoded.payload);
    if (!routing) return;
    const isRelayed = this.to === EVERYONE && packet.transportMechanism !== TRANSPORT_MQTT;
    if (routing.errorReason !== ERRORS.NONE || packet.from === this.to || isRelayed) this.error ??= routing.errorReason;
  }

  /** @returns {Outcome} */
  outcome() {
    const { error = ERRORS.TIMEOUT } = this;
    const isDirect = this.to !== EVERYONE;
    if (error === ERRORS.NONE) return { fate: isDirect ? "arrived" : "relayed" };
    if (LOST.includes(error)) {
      return { fate: "unanswered", cause: isDirect ? "no answer came" : "no other radio was heard to pass it on" };
    }
    return { fate: "refused", cause: REFUSALS[error] ?? `the mesh refused it, with its error ${error}` };
  }
}
