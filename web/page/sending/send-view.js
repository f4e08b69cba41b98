/** The screen on which the sender picks where a note goes, and hands over its first message. */

import { addSent } from "../conversation.js";
import { allDestinations, onDestinationsChange } from "../destinations.js";
import { byId, element, isolated, movingButton } from "../dom.js";
import { waysFor } from "../handover.js";
import { clearNotices, showFailure, warnUnsaved } from "../notices.js";
import { currentScreen, showScreen } from "../screens.js";
import { counted } from "../wording.js";
import { chooseDestination, chosenDestination, messagesFor } from "./messages.js";

/** @import { Draft } from "../../encoder.js" */
/** @import { Destination } from "../destinations.js" */
/** @import { Way } from "../handover.js" */
/** @import { Delivery, Entry } from "../types.js" */
/** @import { Message } from "./messages.js" */

const ONE_BY_ONE = "Send each as a message of its own. The others follow on the next screen.";

/** @type {{ draft: Draft, onSent: (entry: Entry) => Promise<void> } | undefined} */
let offered;
let isSending = false;

onDestinationsChange(() => currentScreen() === "sending" && render());

/**
 * @param {Draft} draft
 * @param {(entry: Entry) => Promise<void>} onSent Called once the note is in the conversation.
 */
export function offerDestinations(draft, onSent) {
  offered = { draft, onSent };
  clearNotices();
  showScreen("sending");
  render();
  byId("sending-title").focus();
}

function render() {
  showWays(); // first, so that the chosen destination's messages are written first
  byId("destinations").replaceChildren(...allDestinations().map(destinationRow));
}

/** @param {Destination} destination */
function destinationRow(destination) {
  const { label, unit } = destination;
  const input = Object.assign(element("input", ""), { type: "radio", name: "destination" });
  input.checked = destination === chosenDestination();
  input.onchange = () => {
    chooseDestination(destination);
    showWays();
  };
  const count = element("span", "count", "…");
  if (offered) {
    messagesFor(offered.draft, destination).then(
      (messages) => (count.textContent = counted(messages.length, unit, `${unit}s`)),
      () => (count.textContent = ""), // the cause is shown if it is chosen
    );
  }
  return element("label", "", input, isolated(label), " ", count);
}

/** Show the buttons for the chosen destination, once its messages are written. */
async function showWays() {
  const asked = offered;
  const destination = chosenDestination();
  byId("ways").replaceChildren();
  byId("sending-hint").textContent = "";
  const messages = asked && (await messagesFor(asked.draft, destination).catch(showFailure));
  if (!messages || asked !== offered || destination !== chosenDestination()) return;

  const ways = destination.send ? [wayByLink(destination)] : waysFor(messages[0], asked.draft.words);
  const which = messages.length > 1 && !destination.send ? ` 1 of ${messages.length}` : "";
  const buttons = ways.map((way) => movingButton("primary", () => send(way, destination, messages), way.label + which));
  byId("ways").replaceChildren(...buttons);
  if (which) byId("sending-hint").textContent = ONE_BY_ONE;
}

/**
 * @param {Destination} destination One that sends by itself, which it does once the note is stored.
 * @returns {Way}
 */
function wayByLink({ confirm = () => true }) {
  return { label: "Send", act: async () => ((await confirm()) ? "waiting" : null) };
}

/**
 * @param {Way} way
 * @param {Destination} destination
 * @param {Message[]} messages
 */
async function send(way, destination, messages) {
  if (isSending || !offered) return;
  const { draft, onSent } = offered;
  isSending = true;
  try {
    const first = await way.act();
    if (!first) return;
    const { entry, isSaved } = await addSent(sentNote(draft, destination, messages, first));
    offered = undefined;
    if (!isSaved) warnUnsaved();
    await onSent(entry);
    Promise.resolve(destination.send?.(entry, [...messages.keys()])).catch(showFailure);
  } catch (failure) {
    showFailure(failure);
  } finally {
    isSending = false;
  }
}

/**
 * @param {Draft} draft
 * @param {Destination} destination
 * @param {Message[]} messages
 * @param {Delivery} first What became of the first message.
 * @returns {Partial<Entry>}
 */
function sentNote({ words, seconds }, { id, label, name = "", address = "" }, messages, first) {
  const origin = { name: "", address: "", time: Date.now(), timeSource: /** @type {const} */ ("date"), order: 0 };
  return {
    kind: "note",
    name,
    address,
    via: label,
    destination: id,
    parts: messages.map((message, place) => ({ ...origin, ...message, delivery: place ? "waiting" : first })),
    words: words.map(({ text, doubtful }) => ({ text, doubtful })),
    seconds,
  };
}
