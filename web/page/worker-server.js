/** What the page's workers have in common: answering a `WorkerClient`, and fetching the site's files. */

import { CodecError } from "../errors.js";

/** @import { Refusal } from "./types.js" */

/**
 * Do the page's jobs one after another, and answer each.
 * @param {Record<string, (...given: never[]) => unknown>} jobs
 */
export function serve(jobs) {
  let latest = Promise.resolve();
  addEventListener("message", (/** @type {MessageEvent<{ name: string, given: unknown[] }>} */ { data }) => {
    latest = latest.then(async () => {
      try {
        postMessage({ result: await Reflect.apply(jobs[data.name], jobs, data.given) });
      } catch (error) {
        postMessage({ refusal: refusalOf(error) });
      }
    });
  });
}

/**
 * @param {unknown} error
 * @returns {Refusal}
 */
export function refusalOf(error) {
  const message = error instanceof Error ? error.message : String(error);
  return { code: error instanceof CodecError ? error.code : "failed", message };
}

/** @param {string} name A file's path in the site's own folder. */
export async function download(name) {
  if (!isSecureContext) throw new CodecError("no_https", "The models cannot be checked without HTTPS.");
  try {
    const response = await fetch(new URL(`../${name}`, import.meta.url));
    if (!response.ok) throw new Error(`The host answered ${response.status}.`);
    return new Uint8Array(await response.arrayBuffer());
  } catch (error) {
    throw new CodecError("no_model", `${name}: ${refusalOf(error).message}`);
  }
}
