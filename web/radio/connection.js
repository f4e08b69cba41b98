/** Staying connected to one Meshtastic radio, and hearing what it receives. */

import { RadioDescription } from "./description.js";
import { addressOf, EVERYONE, FROM_RADIO, PORTS, randomId, TO_RADIO, USER } from "./messages.js";
import { decode, encode } from "../protobuf.js";

/** @import { Message, Schema } from "../protobuf.js" */
/** @import { Line, Transport } from "./types.js" */

/** @typedef {"connecting" | "connected" | "reconnecting" | "closed"} State */

/**
 * @typedef {object} Heard A text message, or a packet on the private port.
 * @property {string | Uint8Array} content
 * @property {string} address The sender's.
 * @property {string} name The sender's own claim, or empty.
 * @property {string} [channel] Its name. A direct message has none.
 * @property {number} id The sender's number for the packet.
 * @property {number} time When the radio received it, in milliseconds since 1970, or 0 if the radio has no clock.
 */

const FIRST_ATTEMPTS = 3; // at a radio that has never answered. One that has is tried until it is back
const LONGEST_RETRY_S = 15;
const POLL_S = 0.5; // while the settings come, which Bluetooth does not announce
const SILENT_POLLS = 10; // before the settings are asked for again, since opening a port restarts some radios
const REQUESTS = 4;
const HEARTBEAT_S = 60;
const FORGOTTEN_S = 600; // a radio forgets a client that is silent for 15 minutes, as one is while its device sleeps
const GOODBYE_S = 0.5; // for what is still on its way, in both directions

export class Connection {
  /** @type {State} */
  state = "connecting";
  radio = new RadioDescription();
  /** How often the radio has taken us as its client. */
  count = 0;
  /** @type {unknown} Why the last attempt failed. */
  failure;
  /** @type {Promise<void>} Settles once the connection is closed and the transport is free. */
  ended;
  /** @type {Set<(message: Message) => void>} Each is given every `FromRadio` message. */
  watchers = new Set();

  /** @type {Line | undefined} */
  #line;
  #attempt = new AbortController();
  /** @type {Set<() => void>} */
  #waiting = new Set();
  /** @type {Message[] | undefined} What the radio has said since we asked for its settings, until it has said all. */
  #answers;
  #hasRestarted = false;
  #listener;

  /**
   * @param {Transport} transport
   * @param {object} listener
   * @param {() => void} listener.onChange Called when the state or the list of nodes has changed.
   * @param {(heard: Heard) => void} listener.onHeard
   */
  constructor(transport, listener) {
    this.#listener = listener;
    this.ended = this.#stayConnected(transport);
  }

  get isClosed() {
    return this.state === "closed";
  }

  /**
   * Wait until something holds. It is checked after each message and each change of state.
   * @param {() => unknown} condition
   * @param {number} [seconds] The longest wait. Closing the connection ends it too.
   * @returns {Promise<boolean>} Whether the condition holds.
   */
  until(condition, seconds = Infinity) {
    return new Promise((resolve) => {
      const finish = () => {
        clearTimeout(timer);
        this.#waiting.delete(check);
        resolve(Boolean(condition()));
      };
      const check = () => (condition() || this.isClosed) && finish();
      const timer = seconds < Infinity ? setTimeout(finish, 1000 * seconds) : undefined;
      this.#waiting.add(check);
      check();
    });
  }

  /** @param {number} seconds */
  async pause(seconds) {
    await this.until(() => false, seconds);
  }

  /**
   * Give the radio a message, without waiting. A failure counts as a drop.
   * @param {Message} message A `ToRadio`.
   */
  write(message) {
    const attempt = this.#attempt;
    this.#line?.write(encode(TO_RADIO, message)).catch((failure) => attempt.abort(failure));
  }

  /** Say goodbye, so that the radio keeps what it hears for its next client, and turns its Bluetooth on again. */
  async close() {
    this.write({ disconnect: true });
    await this.pause(GOODBYE_S);
    this.#setState("closed");
    this.#attempt.abort();
    await this.ended;
  }

  /** @param {Transport} transport */
  async #stayConnected(transport) {
    let failures = 0;
    while (!this.isClosed) {
      const countBefore = this.count;
      await this.#connectOnce(transport);
      failures = this.count > countBefore ? 0 : failures + 1;
      if (this.count === 0 && failures >= FIRST_ATTEMPTS) this.#setState("closed");
      await this.pause(Math.min(2 ** failures, LONGEST_RETRY_S));
    }
  }

  /**
   * Open the transport, and use it until it drops.
   * @param {Transport} transport
   */
  async #connectOnce(transport) {
    const attempt = new AbortController();
    const { signal } = attempt;
    this.#attempt = attempt;
    signal.addEventListener("abort", () => this.#setState(this.count ? "reconnecting" : "connecting"));
    try {
      this.#line = await transport.open((bytes) => this.#take(bytes), signal);
      this.#line.closed.then(() => attempt.abort(new Error("The connection dropped.")));
      for (;;) {
        await this.#learnSettings(this.#line, signal);
        await this.#keepAlive(signal);
        this.#setState("reconnecting");
      }
    } catch (failure) {
      if (!this.isClosed) this.failure = failure;
    }
    attempt.abort();
    await this.#line?.closed;
    this.#line = undefined;
    this.#hearAll(this.#stopCollecting());
  }

  /**
   * Ask for the radio's settings. That makes us its client, and it then hands over the packets that it has kept.
   * @param {Line} line
   * @param {AbortSignal} signal
   */
  async #learnSettings(line, signal) {
    for (let request = 0; request < REQUESTS; request++) {
      const wantConfigId = randomId();
      this.#hearAll(this.#stopCollecting());
      /** @type {Message[]} */
      const answers = [];
      this.#answers = answers;
      this.#hasRestarted = false;
      await line.write(encode(TO_RADIO, { wantConfigId })); // which may wait for the user to type a PIN

      const isComplete = () => answers.some(({ configCompleteId }) => configCompleteId === wantConfigId);
      let silentPolls = 0;
      while (!isComplete() && silentPolls < SILENT_POLLS) {
        const countBefore = answers.length;
        await this.until(() => isComplete() || signal.aborted, POLL_S);
        signal.throwIfAborted();
        silentPolls = answers.length > countBefore ? 0 : silentPolls + 1;
        line.poll?.();
      }
      if (!isComplete()) continue;

      this.radio = await RadioDescription.of(answers);
      signal.throwIfAborted();
      this.count++;
      this.failure = undefined;
      this.#hearAll(this.#stopCollecting());
      this.#setState("connected");
      return;
    }
    throw new Error("No Meshtastic radio answers there.");
  }

  #stopCollecting() {
    const answers = this.#answers ?? [];
    this.#answers = undefined;
    return answers;
  }

  /**
   * Send heartbeats, until the radio may have forgotten us.
   * @param {AbortSignal} signal
   */
  async #keepAlive(signal) {
    for (;;) {
      const sinceMs = Date.now();
      await this.until(() => this.#hasRestarted || signal.aborted, HEARTBEAT_S);
      signal.throwIfAborted();
      if (this.#hasRestarted || Date.now() - sinceMs > 1000 * FORGOTTEN_S) return;
      this.write({ heartbeat: {} });
    }
  }

  /** @param {Uint8Array} bytes */
  #take(bytes) {
    const message = decodeIfIntact(FROM_RADIO, bytes);
    if (!message) return;
    if (message.rebooted) this.#hasRestarted = true;
    // A packet that comes with the settings waits for them, since they name its sender and its channel.
    if (this.#answers) this.#answers.push(message);
    else this.#hearAll([message]);
    for (const watcher of this.watchers) watcher(message);
    this.#checkWaiting();
  }

  /** @param {Message[]} messages */
  #hearAll(messages) {
    for (const { packet } of messages) if (packet?.decoded) this.#hear(packet);
  }

  /** @param {Message} packet */
  #hear({ from, to, channel: index, id, rxTime, decoded: { portnum, payload } }) {
    const { users, channels } = this.radio;
    if (portnum === PORTS.nodeInfo || !users.has(from)) {
      users.set(from, portnum === PORTS.nodeInfo ? decodeIfIntact(USER, payload) : undefined);
      this.#listener.onChange();
    }
    const isText = portnum === PORTS.text || portnum === PORTS.alert;
    if (!isText && portnum !== PORTS.private) return;

    const channelName = channels.find(({ channel }) => channel === index)?.name ?? `Channel ${index}`;
    this.#listener.onHeard({
      content: isText ? new TextDecoder().decode(payload) : payload,
      address: addressOf(from),
      name: this.radio.nameOf(from),
      channel: to === EVERYONE ? channelName : undefined,
      id,
      time: 1000 * rxTime,
    });
  }

  /** @param {State} state */
  #setState(state) {
    if (this.isClosed) return;
    this.state = state;
    this.#checkWaiting();
    this.#listener.onChange();
  }

  #checkWaiting() {
    for (const check of this.#waiting) check();
  }
}

/**
 * A serial port has no checksum, and a stranger's payload can be anything.
 * @param {Schema} schema
 * @param {Uint8Array} bytes
 */
export function decodeIfIntact(schema, bytes) {
  try {
    return decode(schema, bytes);
  } catch {
    return undefined;
  }
}
