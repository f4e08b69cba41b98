/** What this device keeps, in IndexedDB. Where the browser forbids that, it lasts for the visit. */

import { SITE } from "./offline.js";

/** @import { Entry, KeptProfile } from "./types.js" */

/** Sites on one host share their databases, so the name holds the path. */
const NAME = `phovo ${SITE}`;

/** Each step makes the next version of the database from the one before. A released step never changes. */
const MIGRATIONS = [createNotes, turnNotesIntoEntries];

/** @param {IDBTransaction} upgrade */
function createNotes({ db }) {
  for (const name of ["notes", "profiles"]) db.createObjectStore(name, { keyPath: "id" });
}

/** @param {IDBTransaction} upgrade */
function turnNotesIntoEntries(upgrade) {
  const { db } = upgrade;
  for (const name of ["entries", "erased", "draft", "settings"]) db.createObjectStore(name, { keyPath: "id" });
  const reading = upgrade.objectStore("notes").getAll();
  reading.onsuccess = () => {
    const notes = reading.result.sort((a, b) => a.time - b.time);
    notes.forEach((note, order) => upgrade.objectStore("entries").put(entryOfVersion1(note, order)));
    db.deleteObjectStore("notes");
  };
}

/**
 * @param {{ id: string, streams: Uint8Array[], source: string, time: number, opening: string, seconds: number,
 *   complete: boolean }} note
 * @param {number} order
 * @returns {Entry}
 */
function entryOfVersion1({ id, streams, source, time, opening, seconds, complete }, order) {
  return {
    id,
    kind: "note",
    direction: "received",
    name: "",
    address: "",
    via: source,
    time,
    order,
    parts: streams.map((bytes) => ({ bytes, order, name: "", address: "", time, timeSource: "arrival" })),
    words: opening ? [{ text: opening }] : [],
    seconds,
    complete,
    needsSummary: true,
  };
}

/** @type {Promise<IDBDatabase> | undefined} */
let connection;
let hasEverOpened = false;

async function connect() {
  const request = indexedDB.open(NAME, MIGRATIONS.length);
  request.onupgradeneeded = ({ oldVersion }) => {
    for (const migrate of MIGRATIONS.slice(oldVersion)) migrate(/** @type {IDBTransaction} */ (request.transaction));
  };
  /** @type {IDBDatabase} */
  const database = await new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
  database.onversionchange = () => database.close();
  hasEverOpened = true;
  return database;
}

/**
 * Run one transaction. iOS closes a page's database while another app is in front (WebKit bug 277615), so a failure is
 * followed by a second try on a new connection.
 * @template T
 * @param {string} name Of the store.
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => IDBRequest<T> | void} work
 * @returns {Promise<T>} The result of the request that `work` gives.
 */
async function transact(name, mode, work) {
  const attempt = async (/** @type {Promise<IDBDatabase>} */ opening) => {
    const transaction = (await opening).transaction(name, mode);
    const request = work(transaction.objectStore(name));
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error ?? new Error("The storage gave up."));
    });
    return /** @type {T} */ (request?.result);
  };
  const first = (connection ??= connect());
  try {
    return await attempt(first);
  } catch {
    if (connection === first) connection = connect();
    return attempt(connection);
  }
}

/**
 * Things of one kind, by their ids.
 * @template {{ id: string }} T
 */
export class Store {
  /** @type {Map<string, T>} Those that could not be stored. */
  #unsaved = new Map();
  #name;

  /** @param {string} name */
  constructor(name) {
    this.#name = name;
  }

  /** @returns {Promise<T[]>} */
  async all() {
    /** @type {T[]} */
    const stored = (await this.#read((store) => store.getAll())) ?? [];
    return [...stored.filter(({ id }) => !this.#unsaved.has(id)), ...this.#unsaved.values()];
  }

  /**
   * @param {string} id
   * @returns {Promise<T | undefined>}
   */
  async get(id) {
    return this.#unsaved.get(id) ?? this.#read((store) => store.get(id));
  }

  /**
   * Add things, in place of any with the same ids, and remove others. All of that happens, or none of it.
   * @param {T[]} things
   * @param {string[]} [removed] Their ids.
   * @returns {Promise<boolean>} Whether the change will outlast the visit.
   */
  async put(things, removed = []) {
    if (!things.length && !removed.length) return true;
    const isSaved = await this.#write((store) => {
      for (const thing of things) store.put(thing);
      for (const id of removed) store.delete(id);
    });
    for (const id of removed) this.#unsaved.delete(id);
    for (const thing of things) {
      if (isSaved) this.#unsaved.delete(thing.id);
      else this.#unsaved.set(thing.id, thing);
    }
    return isSaved;
  }

  /** @param {string[]} ids */
  delete(ids) {
    return this.put([], ids);
  }

  clear() {
    this.#unsaved.clear();
    return this.#write((store) => store.clear());
  }

  /**
   * Where there never was a database, there is nothing to read. Any other failure must not look like an empty store.
   * @template R
   * @param {(store: IDBObjectStore) => IDBRequest<R>} request
   */
  async #read(request) {
    try {
      return await transact(this.#name, "readonly", request);
    } catch (error) {
      if (hasEverOpened) throw error;
      return undefined;
    }
  }

  /** @param {(store: IDBObjectStore) => IDBRequest | void} change */
  #write(change) {
    return transact(this.#name, "readwrite", change).then(
      () => true,
      () => false,
    );
  }
}

/** @type {Store<Entry>} */
export const entryStore = new Store("entries");

/** @type {Store<KeptProfile>} */
export const profileStore = new Store("profiles");

/** @type {Store<{ id: string }>} The fingerprints of the parts of erased notes. */
export const erasedStore = new Store("erased");

/** @type {Store<{ id: string, value: unknown }>} Choices that the page remembers. */
export const settingStore = new Store("settings");
