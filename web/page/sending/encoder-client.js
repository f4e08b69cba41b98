/** The page's side of the worker that holds the encoder. That takes much memory, so it ends when it is not needed. */

import { hasServiceWorker } from "../offline.js";
import { WorkerClient } from "../worker-client.js";

/** @import { Jobs } from "./encoder-worker.js" */

const IDLE_MS = 60_000;

/** @type {WorkerClient<Jobs>} */
const worker = new WorkerClient(new URL("encoder-worker.js", import.meta.url), hasServiceWorker);

/** @type {ReturnType<typeof setTimeout> | undefined} */
let idleTimer;

/** @type {WorkerClient<Jobs>["call"]} */
export function callEncoder(name, ...given) {
  clearTimeout(idleTimer);
  idleTimer = setTimeout(() => worker.stopWhenIdle(), IDLE_MS);
  return worker.call(name, ...given);
}

/** End the worker at once, with whatever it is doing. */
export function stopEncoder() {
  worker.stop();
}
