/** What is kept of an erased note: enough to know its lines again, and too little to read it by. */

import { hexadecimal } from "../archive.js";

const FINGERPRINT_BYTES = 12;

/**
 * @param {Uint8Array} bytes A packet or a whole stream.
 * @param {string} name Of its sender, or "" if unknown.
 */
export async function fingerprintOf(bytes, name) {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(`${hexadecimal(bytes)} ${name}`));
  return hexadecimal(new Uint8Array(digest, 0, FINGERPRINT_BYTES));
}
