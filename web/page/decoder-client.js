/** The page's side of the worker that holds the decoder. */

import { hasServiceWorker } from "./offline.js";
import { profileStore } from "./storage.js";
import { WorkerClient } from "./worker-client.js";

/** @import { Jobs } from "./worker.js" */

/** @type {WorkerClient<Jobs>} */
export const decoder = new WorkerClient(new URL("worker.js", import.meta.url), hasServiceWorker);

/**
 * What is shown of the note that some streams make up.
 * @param {Uint8Array[]} streams
 */
export async function openNote(streams) {
  return decoder.call("open", streams, await profileStore.all());
}

/**
 * The note's sound from that second on, in blocks. Each is made when it is asked for.
 * @param {Uint8Array[]} streams
 * @param {number} fromS
 */
export async function* soundOf(streams, fromS) {
  const key = await decoder.call("startSound", streams, await profileStore.all(), fromS);
  try {
    while (true) {
      const block = await decoder.call("nextBlock", key);
      if (!block) return;
      yield block;
    }
  } finally {
    await decoder.call("endSound", key);
  }
}
