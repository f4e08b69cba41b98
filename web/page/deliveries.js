/** In the open card of a sent note: its messages, and what became of each. */

import { setDelivery } from "./conversation.js";
import { destinationWith, onDestinationsChange } from "./destinations.js";
import { byId } from "./dom.js";
import { isUnsent, MessageRow } from "./message-row.js";
import { announce, showFailure } from "./notices.js";
import { DELIVERIES } from "./wording.js";

/** @import { Delivery, Entry } from "./types.js" */

const list = byId("deliveries");

/** @type {Entry | undefined} */
let shown;
/** @type {MessageRow[]} */
let rows = [];

onDestinationsChange(() => shown && showDeliveries(shown));

/** @param {Entry} entry */
export function showDeliveries(entry) {
  const parts = entry.direction === "sent" ? entry.parts : [];
  if (shown?.id !== entry.id) {
    rows = parts.map((_, place) => new MessageRow(parts, place, entry.words, (how) => record(entry, place, how)));
    list.replaceChildren(...rows.map((row) => row.element));
  }
  shown = entry;

  const send = destinationWith(entry.destination)?.send;
  const next = send ? -1 : parts.findIndex(isUnsent);
  rows.forEach((row, place) => row.show(parts[place], place === next));

  // Nobody says who heard a relayed message, so those can go again too, once nothing else is left.
  const placesOf = (/** @type {Delivery} */ state) => [...parts.keys()].filter((n) => parts[n].delivery === state);
  const isRelayed = parts.every(({ delivery }) => delivery === "relayed");
  const rest = placesOf(isRelayed ? "relayed" : "failed");
  const again = byId("send-again");
  again.hidden = !send || !rest.length;
  again.textContent = rest.length < parts.length ? "Send the rest again" : "Send again";
  again.onclick = () => Promise.resolve(send?.(entry, rest)).catch(showFailure);
}

/** Move the focus to the next message to hand over, if there is one. */
export function focusOnNextMessage() {
  const next = list.querySelector("button.primary");
  if (next instanceof HTMLElement) next.focus();
}

/**
 * @param {Entry} entry
 * @param {number} place
 * @param {Delivery} delivery
 */
function record({ id, parts }, place, delivery) {
  announce(`${DELIVERIES[delivery]}.`);
  // Copying a message that a link has delivered does not undo that.
  const now = (shown?.id === id ? shown.parts : parts)[place].delivery;
  if (now === "arrived" || now === "relayed") return;
  setDelivery(id, place, delivery).catch(showFailure);
}
