/**
 * Sends the parts of notes that wait for the radio. The stored conversation is the queue, so it outlasts a dropped
 * connection and a reload, and deleting a note takes it out.
 */

import { Sender } from "../radio/sender.js";
import { allEntries, entryWith, setDelivery } from "./conversation.js";
import { showFailure } from "./notices.js";

/** @import { Connection } from "../radio/connection.js" */
/** @import { Delivery, Entry } from "./types.js" */

/** An older note could mislead, so it goes only if the user asks again. */
const FRESH_MS = 24 * 3600 * 1000;

export class Outbox {
  #connection;
  #sender;
  /** @type {Promise<void>} The end of the sending that has been asked for so far. */
  done;

  /** @param {Connection} connection */
  constructor(connection) {
    this.#connection = connection;
    this.#sender = new Sender(connection);
    this.done = this.#settleEarlierVisits().catch(showFailure);
    this.wake();
  }

  /**
   * Queue parts of a note. Those that are queued or under way already stay as they are.
   * @param {Entry} entry
   * @param {number[]} places
   */
  async add({ id, parts }, places) {
    for (const place of places) {
      const { delivery } = parts[place];
      if (delivery !== "waiting" && delivery !== "sent") await setDelivery(id, place, "waiting");
    }
    this.wake();
  }

  /** Send whatever waits for one of this radio's channels or nodes. */
  wake() {
    this.done = this.done.then(() => this.#sendAll()).catch(showFailure);
  }

  async #settleEarlierVisits() {
    for (const entry of allEntries().filter(({ destination }) => destination?.startsWith("radio "))) {
      await fail(entry, "sent", "the page was closed before an answer came");
      if (Date.now() - entry.time > FRESH_MS) await fail(entry, "waiting", "it waited for more than a day");
    }
  }

  async #sendAll() {
    while (await this.#sender.turn()) {
      const known = new Set(this.#connection.radio.recipients.map(({ id }) => id));
      const entry = allEntries().find((entry) => known.has(entry.destination ?? "") && isQueued(entry));
      if (!entry) return;
      await this.#sendPart(entry, placesOf(entry, "waiting")[0]);
    }
  }

  /**
   * @param {Entry} entry
   * @param {number} place
   */
  async #sendPart({ id, parts, destination = "" }, place) {
    const onTaken = () => setDelivery(id, place, "sent").catch(showFailure);
    const { fate, cause = "" } = await this.#sender.send(parts[place].line ?? "", destination, onTaken);
    if (fate === "arrived" || fate === "relayed") await setDelivery(id, place, fate);
    else if (fate === "unsent") await setDelivery(id, place, "waiting");
    else await setDelivery(id, place, "failed", cause);

    const entry = entryWith(id);
    if (entry && fate === "refused") await fail(entry, "waiting", cause);
  }
}

/** @param {Entry} entry */
function isQueued(entry) {
  return entry.deletedAt === undefined && placesOf(entry, "waiting").length > 0;
}

/**
 * @param {Entry} entry
 * @param {Delivery} delivery
 */
function placesOf({ parts }, delivery) {
  return [...parts.keys()].filter((place) => parts[place].delivery === delivery);
}

/**
 * Give up on those parts of a note that have come only so far.
 * @param {Entry} entry
 * @param {Delivery} delivery
 * @param {string} cause
 */
async function fail(entry, delivery, cause) {
  for (const place of placesOf(entry, delivery)) await setDelivery(entry.id, place, "failed", cause);
}
