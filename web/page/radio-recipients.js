/** Offers a radio's channels and nodes as destinations, and asks before the first note to one that is public. */

import { allEntries } from "./conversation.js";
import { addDestination, removeDestination } from "./destinations.js";
import { byId, element, isolated } from "./dom.js";
import { DIRECT } from "./radio-inbox.js";
import { chooseDestination, chosenDestination } from "./sending/messages.js";

/** @import { RadioDescription, Recipient } from "../radio/description.js" */
/** @import { Destination } from "./destinations.js" */
/** @import { Outbox } from "./radio-outbox.js" */

const chooser = byId("radio-recipient", HTMLSelectElement);
const question = byId("radio-public", HTMLDialogElement);

/** @type {Set<string>} The ids of the public recipients that the user has agreed to, on this visit. */
const agreed = new Set();

export class Recipients {
  /** @type {Destination[]} */
  #offered = [];
  /** @type {Set<string>} */
  #picked = new Set();
  /** What is offered, to tell whether that has changed. */
  #summary = "";
  #outbox;

  /** @param {Outbox} outbox */
  constructor(outbox) {
    this.#outbox = outbox;
  }

  /**
   * Offer every channel, the private ones first. A radio may know hundreds of nodes, so offer only those that the user
   * has picked or exchanged messages with.
   * @param {RadioDescription} radio
   */
  offer(radio) {
    const entries = allEntries().filter(({ deletedAt }) => deletedAt === undefined);
    const direct = entries.filter(({ direction, via }) => direction === "sent" || via === DIRECT);
    const addresses = new Set(direct.map(({ address }) => address));
    const nodes = radio.nodes.filter(({ id, address }) => this.#picked.has(id) || addresses.has(address));
    const channels = radio.channels.toSorted((a, b) => Number(a.isPublic) - Number(b.isPublic));
    const recipients = [...channels, ...nodes];

    const { longestText } = radio.settings;
    const summary = JSON.stringify([recipients, longestText]);
    if (summary === this.#summary) return;
    this.withdraw();
    this.#summary = summary;
    this.#offered = recipients.map((recipient) => this.#destinationFor(recipient, longestText));
    for (const destination of this.#offered.toReversed()) addDestination(destination);
  }

  withdraw() {
    for (const { id } of this.#offered) removeDestination(id);
    this.#offered = [];
    this.#summary = "";
  }

  /** Make the radio the way that notes go, unless it is already. */
  prefer() {
    if (this.#offered.length && !this.#offered.includes(chosenDestination())) chooseDestination(this.#offered[0]);
  }

  /**
   * Fill the list of all channels and nodes.
   * @param {RadioDescription} radio
   */
  showChooser(radio) {
    const nodes = radio.nodes.toSorted((a, b) => Number(!a.name) - Number(!b.name) || a.name.localeCompare(b.name));
    chooser.replaceChildren(group("Channels", radio.channels), group("Nodes", nodes));
    chooser.value = chosenDestination().id;
    chooser.onchange = () => {
      this.#picked.add(chooser.value);
      this.offer(radio);
      const destination = this.#offered.find(({ id }) => id === chooser.value);
      if (destination) chooseDestination(destination);
    };
  }

  /**
   * @param {Recipient} recipient
   * @param {number} most
   * @returns {Destination}
   */
  #destinationFor(recipient, most) {
    const { id, name, address } = recipient;
    return {
      id,
      label: `Radio: ${labelOf(recipient)}`,
      name,
      address,
      armor: "safe",
      most,
      unit: "message",
      confirm: () => isAgreed(recipient),
      send: (entry, places) => this.#outbox.add(entry, places),
    };
  }
}

/** @param {Recipient} recipient Anyone can claim a name, so a node's address stands beside it. */
function labelOf({ name, address, isPublic }) {
  return [name, address, isPublic ? "(public)" : ""].filter(Boolean).join(" ");
}

/**
 * @param {string} label
 * @param {Recipient[]} recipients
 */
function group(label, recipients) {
  const options = recipients.map((recipient) => new Option(isolated(labelOf(recipient)).textContent, recipient.id));
  return Object.assign(element("optgroup", "", ...options), { label });
}

/** @param {Recipient} recipient */
async function isAgreed({ id, name, address, isPublic }) {
  if (!isPublic || agreed.has(id)) return true;
  byId("radio-public-name").replaceChildren(isolated(name || address));
  byId("radio-agree").onclick = () => agreed.add(id);
  question.showModal();
  await new Promise((resolve) => question.addEventListener("close", resolve, { once: true }));
  return agreed.has(id);
}
