/** The sender's models: whether the site has them, and downloading them. They come in small files, so it can resume. */

import { askServiceWorker, hasServiceWorker, SITE } from "../offline.js";

/**
 * `phovo page` writes this as sender.json: the files that make up each model, with their paths in the site's own
 * folder. It is empty for a site that only listens.
 * @typedef {Record<string, { path: string, bytes: number }[]>} Listing
 */

const OWN_FOLDER = "phovo/";
const PARALLEL_DOWNLOADS = 3;

/** @type {Map<string, number>} Each file's size, by its path in the site. */
const sizes = new Map();
/** @type {Set<string>} Without a service worker, only the browser's own cache keeps what this visit has fetched. */
const fetched = new Set();

/** Whether the site can send at all. Call this first. */
export async function siteSends() {
  await hasServiceWorker;
  const response = await fetch(`${SITE}${OWN_FOLDER}sender.json`);
  /** @type {Listing} */
  const listing = await response.json();
  for (const { path, bytes } of Object.values(listing).flat()) sizes.set(OWN_FOLDER + path, bytes);
  return sizes.size > 0;
}

/** The size of all the sender's files, and of those that this device lacks. */
export async function modelBytes() {
  return { total: bytesOf([...sizes.keys()]), lacking: bytesOf(await lackingFiles()) };
}

/**
 * Fetch what is lacking. If that fails or is stopped, what has come is kept.
 * @param {(lackingBytes: number) => void} onProgress
 * @param {AbortSignal} signal
 */
export async function downloadModels(onProgress, signal) {
  const waiting = await lackingFiles();
  let lackingBytes = bytesOf(waiting);
  const fetchInTurn = async () => {
    while (waiting.length && !signal.aborted) {
      const name = /** @type {string} */ (waiting.shift());
      await fetchFile(name).catch((failure) => {
        waiting.length = 0;
        throw failure;
      });
      lackingBytes -= bytesOf([name]);
      onProgress(lackingBytes);
    }
  };
  const results = await Promise.allSettled(Array.from({ length: PARALLEL_DOWNLOADS }, fetchInTurn));
  for (const result of results) if (result.status === "rejected") throw result.reason;
}

export async function removeModels() {
  fetched.clear();
  if (await hasServiceWorker) await askServiceWorker("dropSender");
}

async function lackingFiles() {
  if (await hasServiceWorker) return /** @type {string[]} */ (await askServiceWorker("lackingSender"));
  return [...sizes.keys()].filter((name) => !fetched.has(name));
}

/** @param {string} name */
async function fetchFile(name) {
  if (await hasServiceWorker) return askServiceWorker("keep", name);
  const response = await fetch(SITE + name);
  if (!response.ok) throw new Error(`The host answered ${response.status}.`);
  await response.arrayBuffer();
  fetched.add(name);
}

/** @param {string[]} names */
function bytesOf(names) {
  return names.reduce((sum, name) => sum + (sizes.get(name) ?? 0), 0);
}
