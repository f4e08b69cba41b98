/** A draft as the messages of each destination, and the destination that the user chose last. */

import { allDestinations, destinationWith } from "../destinations.js";
import { settingStore } from "../storage.js";
import { callEncoder } from "./encoder-client.js";

/** @import { Draft } from "../../encoder.js" */
/** @import { Destination } from "../destinations.js" */

/** @typedef {{ bytes: Uint8Array, line?: string }} Message */
/** @typedef {Promise<{ pieces: Uint8Array[], lines: string[] }>} Writing */

/** @type {WeakMap<Draft, {number: number, known: Map<string, Writing>}>} By armour and size, which destinations may share. */
const writings = new WeakMap();
let draftCount = 0;

/** @type {string | undefined} */
let chosenId;

/**
 * @param {Draft} draft
 * @param {Destination} destination
 * @returns {Promise<Message[]>}
 */
export async function messagesFor(draft, { armor, most, wrap = (line) => line }) {
  const key = `${armor} ${most}`;
  const { number, known } = writings.get(draft) ?? { number: ++draftCount, known: new Map() };
  writings.set(draft, { number, known });
  /** @type {Writing} */
  const writing = known.get(key) ?? callEncoder("write", draft, number, armor, most);
  known.set(key, writing);
  writing.catch(() => known.delete(key));

  const { pieces, lines } = await writing;
  return pieces.map((bytes, place) => ({ bytes, line: armor ? wrap(lines[place]) : undefined }));
}

export function chosenDestination() {
  return destinationWith(chosenId) ?? allDestinations()[0];
}

/** @param {Destination} destination */
export function chooseDestination({ id }) {
  chosenId = id;
  settingStore.put([{ id: "destination", value: id }]);
}

export async function recallDestination() {
  chosenId = String((await settingStore.get("destination"))?.value);
}
