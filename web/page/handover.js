/** Handing one message of a note to another app: by the clipboard, the share sheet, or a file. */

import { saveFile } from "./dom.js";
import { clearNotices, warn } from "./notices.js";
import { fileName } from "./wording.js";

/** @import { Delivery, ShownWord } from "./types.js" */

/**
 * @typedef {object} Way
 * @property {string} label
 * @property {() => Promise<Delivery | null>} act Call it from a tap. It gives null if the user cancelled, and
 *   "waiting" if the browser refused.
 */

/**
 * The ways that this browser has for a message.
 * @param {{ bytes: Uint8Array, line?: string }} part
 * @param {ShownWord[]} words The note's, which name its file.
 * @returns {Way[]}
 */
export function waysFor({ bytes, line }, words) {
  if (line === undefined) {
    const save = async () => {
      saveFile(new File([bytes.slice()], fileName(words, "phv"), { type: "application/octet-stream" }));
      return /** @type {const} */ ("saved");
    };
    return [{ label: "Save", act: save }];
  }
  const copying = { label: "Copy", act: () => copy(line) };
  return "share" in navigator ? [copying, { label: "Share", act: () => share(line) }] : [copying];
}

/** @param {string} text */
async function copy(text) {
  clearNotices();
  try {
    await navigator.clipboard.writeText(text);
    return "copied";
  } catch {
    warn("The browser did not let the page copy. Select the message’s text, and copy it by hand.");
    return "waiting";
  }
}

/** @param {string} text */
async function share(text) {
  clearNotices();
  try {
    await navigator.share({ text });
    return "shared";
  } catch (error) {
    if (error instanceof DOMException && error.name === "AbortError") return null;
    warn("The browser could not share it. Copy it instead.");
    return "waiting";
  }
}
