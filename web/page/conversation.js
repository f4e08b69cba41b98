/**
 * The conversation: all that this device has sent and received. Every change to it goes through this module, which
 * stores it and tells the views and the other tabs. It touches no element of the page.
 */

import { decoder } from "./decoder-client.js";
import { fingerprintOf } from "./fingerprints.js";
import { RESTORABLE_DAYS } from "./limits.js";
import { SITE } from "./offline.js";
import { entryStore, erasedStore, profileStore } from "./storage.js";

/** @import { Arrival, Delivery, Entry, Intake, KeptProfile } from "./types.js" */

const DAY_MS = 24 * 3600 * 1000;
const LOCK = `phovo ${SITE}`;

const otherTabs = new BroadcastChannel(LOCK);
otherTabs.onmessage = () => load().catch(() => {}); // the next change loads it again

/** @type {Entry[]} */
let entries = [];
/** @type {KeptProfile[]} */
let profiles = [];
/** @type {(() => void)[]} */
const listeners = [];
/** @type {Promise<unknown>} The end of this tab's latest change. */
let latest = Promise.resolve();

/** All entries from the oldest to the newest, with the deleted ones that can still be restored. */
export function allEntries() {
  return entries;
}

export function allProfiles() {
  return profiles;
}

/** @param {string} id */
export function entryWith(id) {
  return entries.find((entry) => entry.id === id);
}

/** @param {() => void} listener Called after each change, here or in another tab. */
export function onChange(listener) {
  listeners.push(listener);
}

/** Read the conversation from storage, and tell the listeners. */
export async function load() {
  const [storedEntries, storedProfiles] = await Promise.all([entryStore.all(), profileStore.all()]);
  entries = storedEntries.sort((a, b) => a.time - b.time || a.order - b.order);
  profiles = storedProfiles;
  for (const listener of listeners) listener();
}

/**
 * Make a change after this tab's earlier ones, and while no other tab makes any. It must read what it changes from the
 * stores, since another tab may have added a packet to the same note.
 * @template T
 * @param {() => Promise<T>} work
 * @returns {Promise<T>}
 */
function change(work) {
  const done = latest.then(async () => {
    const hasLocks = await navigator.locks?.query().catch(() => null);
    const result = await (hasLocks ? navigator.locks.request(LOCK, work) : work());
    otherTabs.postMessage("changed");
    await load();
    return result;
  });
  latest = done.catch(() => {});
  return done;
}

/**
 * Keep the notes and profiles in what was pasted, opened or shared.
 * @param {Arrival[]} arrivals
 * @returns {Promise<Intake & { isSaved: boolean }>} Without `isSaved`, they last only for the visit.
 */
export function takeIn(arrivals) {
  return change(async () => {
    const erased = (await erasedStore.all()).map(({ id }) => id);
    const intake = await decoder.call("takeIn", arrivals, await entryStore.all(), erased);
    const changed = intake.entries.filter(({ outcome }) => outcome !== "known" && outcome !== "deleted");
    const areEntriesSaved = await entryStore.put(
      changed.map(({ entry }) => entry),
      intake.merged,
    );
    const areProfilesSaved = await profileStore.put(intake.profiles);
    return { ...intake, isSaved: areEntriesSaved && areProfilesSaved };
  });
}

/**
 * Keep one message from a link, such as a radio: a packet, a line of armour, or plain text. A line that gives no note,
 * for whatever reason, is kept as a text, so none is lost.
 * @param {string | Uint8Array} content
 * @param {object} facts
 * @param {string} facts.via The link or channel, in words.
 * @param {string} [facts.name]
 * @param {string} [facts.address]
 * @param {number} [facts.time]
 * @param {string} [facts.key] The link's own id of the message. A text with the same key is kept only once.
 * @returns {Promise<Intake & { isSaved: boolean }>}
 */
export async function receive(content, { via, name = "", address = "", time = Date.now(), key }) {
  const arrival = { source: via, content, origin: { name, address, time, timeSource: /** @type {const} */ ("date") } };
  const intake = await takeIn([arrival]).catch((failure) => {
    return { entries: [], merged: [], erased: 0, profiles: [], refusals: [failure], isSaved: false };
  });
  const isOnlyANote = intake.entries.length > 0 && !/\S\s+\S/.test(String(content));
  if (typeof content !== "string" || isOnlyANote) return intake;

  return change(async () => {
    const id = key ? `text ${key}` : crypto.randomUUID();
    const known = await entryStore.get(id);
    /** @type {Entry} */
    const entry = known ?? { ...newEntry("received", time), id, name, address, via, words: [{ text: content }] };
    const isSaved = await entryStore.put([entry]);
    return {
      ...intake,
      entries: [...intake.entries, { entry, outcome: known ? "known" : "new" }],
      refusals: intake.refusals.filter(({ code }) => code !== "not_a_stream"),
      isSaved,
    };
  });
}

/**
 * Keep a note or a text that this device sends.
 * @param {Partial<Entry>} facts A note has its `kind`, `parts`, `words` and `seconds`, and a text only its `words`.
 * @returns {Promise<{ entry: Entry, isSaved: boolean }>}
 */
export function addSent(facts) {
  return change(async () => {
    const entry = { ...newEntry("sent", Date.now()), ...facts };
    return { entry, isSaved: await entryStore.put([entry]) };
  });
}

/**
 * An empty text.
 * @param {Entry["direction"]} direction
 * @param {number} time
 * @returns {Entry}
 */
function newEntry(direction, time) {
  const order = entries.reduce((highest, entry) => Math.max(highest, entry.order), 0) + 1;
  const empty = { name: "", address: "", via: "", parts: [], words: [], seconds: 0, complete: true };
  return { id: crypto.randomUUID(), kind: "text", direction, time, order, ...empty };
}

/**
 * @param {string} id
 * @param {(entry: Entry) => Entry} edit
 */
function update(id, edit) {
  return change(async () => {
    const entry = await entryStore.get(id);
    if (entry) await entryStore.put([edit(entry)]);
  });
}

/**
 * Record what became of one part of a sent note.
 * @param {string} id
 * @param {number} place
 * @param {Delivery} delivery
 * @param {string} [remark] In plain words, such as why it failed.
 */
export function setDelivery(id, place, delivery, remark) {
  return update(id, (entry) => ({
    ...entry,
    parts: entry.parts.with(place, { ...entry.parts[place], delivery, remark }),
  }));
}

/** @param {string} id */
export function deleteEntry(id) {
  return update(id, (entry) => ({ ...entry, deletedAt: Date.now() }));
}

/** @param {string} id */
export function restoreEntry(id) {
  return update(id, (entry) => ({ ...entry, deletedAt: undefined }));
}

/**
 * Erase for good the entries that were deleted before some time. A fingerprint of each part stays, so that pasting
 * the whole chat again does not bring the note back.
 * @param {number} [before] By default, those that are too old to be restored.
 */
export async function eraseDeleted(before = Date.now() - RESTORABLE_DAYS * DAY_MS) {
  const isDue = (/** @type {Entry} */ { deletedAt }) => deletedAt !== undefined && deletedAt <= before;
  if (!entries.some(isDue)) return;
  await change(async () => {
    const due = (await entryStore.all()).filter(isDue);
    const fingerprints = due.flatMap(({ parts, direction, name }) =>
      parts.map(({ bytes }) => fingerprintOf(bytes, direction === "received" ? name : "")),
    );
    await erasedStore.put((await Promise.all(fingerprints)).map((id) => ({ id })));
    await entryStore.delete(due.map(({ id }) => id));
  });
}

/** Give the notes of an earlier version of the page all their words, so that they can be searched. */
export async function completeSummaries() {
  if (!entries.some(({ needsSummary }) => needsSummary)) return;
  await change(async () => {
    const stale = (await entryStore.all()).filter(({ needsSummary }) => needsSummary);
    await entryStore.put(await decoder.call("summarise", stale));
  });
}

/** @param {KeptProfile} profile */
export function addProfile(profile) {
  return change(() => profileStore.put([profile]));
}

/** @param {KeptProfile} profile */
export function deleteProfile({ id }) {
  return change(() => profileStore.delete([id]));
}
