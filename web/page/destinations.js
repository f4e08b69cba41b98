/** Where a note can go. Other modules may add to the list, as a connected radio does. */

import { SITE } from "./offline.js";

/** @import { Entry } from "./types.js" */

/**
 * @typedef {object} Destination
 * @property {string} id A sent note keeps it, so it must mean the same after a reload.
 * @property {string} label
 * @property {"dense" | "safe" | false} armor
 * @property {number} [most] The characters of one message, or its bytes without armour. A longer note goes as packets.
 * @property {string} unit What one message is called, such as "message" or "link".
 * @property {(line: string) => string} [wrap] Makes the message from a line of armour.
 * @property {string} [name] Of the recipient, if known.
 * @property {string} [address]
 * @property {() => boolean | Promise<boolean>} [confirm] Asked before a note is handed to `send`. False keeps the draft.
 * @property {(entry: Entry, places: number[]) => unknown} [send] Sends these parts of a stored note, and reports on each
 *   through `setDelivery`. Without it, the user copies or shares each message.
 */

/** @type {Destination[]} */
let destinations = [
  { id: "sms", label: "SMS", armor: "dense", most: 160, unit: "message" },
  { id: "meshtastic", label: "Meshtastic chat", armor: "safe", most: 200, unit: "message" },
  // MeshCore's chat holds fewer characters the longer the sender's name is. This many always fit.
  { id: "meshcore", label: "MeshCore chat", armor: "safe", most: 120, unit: "message" },
  { id: "link", label: "A link", armor: "safe", unit: "link", wrap: (line) => `${SITE}#${line}` },
  { id: "file", label: "A file", armor: false, unit: "file" },
];

/** @type {(() => void)[]} */
const listeners = [];

export function allDestinations() {
  return destinations;
}

/** @param {string | undefined} id */
export function destinationWith(id) {
  return destinations.find((destination) => destination.id === id);
}

/** @param {Destination} added It goes to the top of the list, in place of any with its id. */
export function addDestination(added) {
  destinations = [added, ...destinations.filter(({ id }) => id !== added.id)];
  for (const listener of listeners) listener();
}

/** @param {string} removed Its id. */
export function removeDestination(removed) {
  destinations = destinations.filter(({ id }) => id !== removed);
  for (const listener of listeners) listener();
}

/** @param {() => void} listener */
export function onDestinationsChange(listener) {
  listeners.push(listener);
}
