/** A Meshtastic radio on the page: its button and its sheet, connecting to it, and finding it again on the next visit. */

import { findByBluetooth, pickByBluetooth } from "../radio/bluetooth.js";
import { Connection } from "../radio/connection.js";
import { findBySerial, pickBySerial } from "../radio/serial.js";
import { onChange } from "./conversation.js";
import { byId, isolated, setText } from "./dom.js";
import { showFailure } from "./notices.js";
import { SITE } from "./offline.js";
import { keepHeard } from "./radio-inbox.js";
import { Outbox } from "./radio-outbox.js";
import { Recipients } from "./radio-recipients.js";
import { settingStore } from "./storage.js";

/** @import { Bluetooth, Serial, Transport } from "../radio/types.js" */

/**
 * @typedef {object} Way
 * @property {() => Promise<Transport>} pick
 * @property {(id: string) => Promise<Transport | undefined>} find
 */

const LOCK_MS = 2000; // for the page that a reload replaces to let go of the radio

const STATES = {
  closed: "Not connected",
  connecting: "Connecting…",
  connected: "Connected",
  reconnecting: "Out of reach, and being tried again",
};
const IN_ANOTHER_TAB = "Another tab of this page has the radio. Use that one, or close it.";
const NO_TRANSMITTER = "This radio cannot send. Give it a region, and turn its transmitter on, in Meshtastic’s app.";

const sheet = byId("radio", HTMLDialogElement);
const playsSwitch = byId("radio-plays", HTMLInputElement);

/** @type {{ connection: Connection, outbox: Outbox, recipients: Recipients } | undefined} */
let current;
/** Why there is no connection, in words. */
let trouble = "";
/** Whether the page has had a radio, and must be told to connect to it again. */
let isMissed = false;

/** Offer a radio if the browser can reach one. */
export async function startRadio() {
  const ways = waysInThisBrowser();
  if (!ways.size) return;
  for (const [kind, way] of ways) {
    byId(`radio-by-${kind}`).hidden = false;
    byId(`radio-by-${kind}`).onclick = () => pick(kind, way);
  }
  byId("show-radio").onclick = showSheet;
  byId("radio-again").onclick = showSheet;
  byId("radio-disconnect").onclick = disconnect;
  playsSwitch.checked = (await settingStore.get("plays as they come"))?.value !== false;
  playsSwitch.onchange = () => settingStore.put([{ id: "plays as they come", value: playsSwitch.checked }]);
  onChange(offerRecipients);
  // Without a goodbye, a radio on a cable goes on handing its messages to nobody.
  addEventListener("pagehide", () => current?.connection.close());

  const last = /** @type {{ kind: string, id: string } | undefined} */ ((await settingStore.get("radio"))?.value);
  const finding = last && ways.get(last.kind)?.find(last.id);
  const transport = await finding?.catch(() => undefined);
  isMissed = Boolean(last);
  if (transport) connect(transport, () => {}).catch(showFailure);
  else render();
  byId("show-radio").hidden = false;
}

function waysInThisBrowser() {
  const { bluetooth, serial } = /** @type {{ bluetooth?: Bluetooth, serial?: Serial }} */ (navigator);
  /** @type {Map<string, Way>} */
  const ways = new Map();
  if (bluetooth) {
    ways.set("bluetooth", { pick: () => pickByBluetooth(bluetooth), find: (id) => findByBluetooth(bluetooth, id) });
  }
  if (serial) ways.set("serial", { pick: () => pickBySerial(serial), find: (id) => findBySerial(serial, id) });
  return ways;
}

/**
 * @param {string} kind
 * @param {Way} way
 */
async function pick(kind, way) {
  try {
    const transport = await way.pick();
    await connect(transport, (recipients) => {
      settingStore.put([{ id: "radio", value: { kind, id: transport.id } }]);
      recipients.prefer();
    });
  } catch (failure) {
    const { name, message } = Object(failure);
    // The browser gives this both when the user cancels, and when the device has no Bluetooth.
    trouble = name === "NotFoundError" ? "No radio was picked. Is it on, and near?" : String(message);
    render();
  }
}

/**
 * Use a radio until it is disconnected. Only one tab may, since they share the queue.
 * @param {Transport} transport
 * @param {(recipients: Recipients) => void} onConnected Called the first time.
 */
async function connect(transport, onConnected) {
  const work = () => use(transport, onConnected);
  const hasLocks = await navigator.locks.query().catch(() => null);
  const signal = AbortSignal.timeout(LOCK_MS);
  try {
    await (hasLocks ? navigator.locks.request(`phovo radio ${SITE}`, { signal }, work) : work());
  } catch (failure) {
    if (failure !== signal.reason) throw failure;
    trouble = IN_ANOTHER_TAB;
    isMissed = false;
  }
  render();
}

/**
 * @param {Transport} transport
 * @param {(recipients: Recipients) => void} onConnected
 */
async function use(transport, onConnected) {
  const connection = new Connection(transport, {
    onChange: onConnectionChange,
    onHeard: (heard) => keepHeard(heard).catch(showFailure),
  });
  const outbox = new Outbox(connection);
  const recipients = new Recipients(outbox);
  current = { connection, outbox, recipients };
  trouble = "";
  render();

  if (await connection.until(() => connection.state === "connected")) {
    onConnected(recipients);
    recipients.showChooser(connection.radio);
  }
  await connection.ended;
  recipients.withdraw();
  await outbox.done;
  current = undefined;
  if (!connection.count && connection.failure) trouble = `It failed: ${Object(connection.failure).message}`;
}

async function disconnect() {
  isMissed = false;
  render();
  await settingStore.delete(["radio"]);
  await current?.connection.close();
}

function onConnectionChange() {
  offerRecipients();
  current?.outbox.wake();
  render();
}

function offerRecipients() {
  if (current?.connection.state === "connected") current.recipients.offer(current.connection.radio);
}

function showSheet() {
  current?.recipients.showChooser(current.connection.radio);
  sheet.showModal();
}

function render() {
  const connection = current?.connection;
  const state = connection?.state ?? "closed";
  const radio = connection?.count && !connection.isClosed ? connection.radio : undefined;

  byId("show-radio").dataset.state = state;
  byId("show-radio").setAttribute("aria-label", `Radio: ${STATES[state]}`);
  byId("radio-dropped").hidden = state !== "reconnecting";
  byId("radio-missed").hidden = !isMissed || Boolean(current);

  setText(byId("radio-state"), STATES[state]);
  byId("radio-name").replaceChildren(radio ? isolated(radio.nameOf(radio.number)) : "");
  const caution = radio && !radio.settings.transmits ? NO_TRANSMITTER : trouble;
  setText(byId("radio-trouble"), caution);
  byId("radio-trouble").hidden = !caution;
  byId("radio-ways").hidden = Boolean(current);
  byId("radio-use").hidden = !radio;
  byId("radio-disconnect").hidden = !current && !isMissed;
  setText(byId("radio-disconnect"), current ? "Disconnect" : "Forget the last radio");
  if (!radio) return;

  const { settings } = radio;
  const paceS = settings.paceS(settings.airtimeS(settings.longestText, false), 1);
  setText(byId("radio-pace"), `On ${settings.presetName}, a full message can go every ${Math.round(paceS)} seconds.`);
}
