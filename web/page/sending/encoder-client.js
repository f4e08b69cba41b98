/**
 * The page's side of the worker that holds the encoder. Starting it costs more than recognising a note, so it stays for
 * the next one of a conversation. But it takes much memory, so it ends after a while.
 */

import { hasServiceWorker } from "../offline.js";
import { WorkerClient } from "../worker-client.js";

/** @import { Jobs } from "./encoder-worker.js" */

const IDLE_MS = 180_000;

/** @type {WorkerClient<Jobs>} */
const worker = new WorkerClient(new URL("encoder-worker.js", import.meta.url), hasServiceWorker);

/** @type {ReturnType<typeof setTimeout> | undefined} */
let idleTimer;

/** @type {WorkerClient<Jobs>["call"]} */
export function callEncoder(name, ...given) {
  clearTimeout(idleTimer);
  idleTimer = setTimeout(releaseEncoder, IDLE_MS);
  return worker.call(name, ...given);
}

/** End the worker as soon as it has done its work. */
export function releaseEncoder() {
  worker.stopWhenIdle();
}

/** End the worker at once, with whatever it is doing. */
export function stopEncoder() {
  worker.stop();
}
