/** The one note that is not sent yet. Its recording is stored as it is spoken, and its draft once that is made. */

import { concatenated } from "../../synthesis/dsp/matrix.js";
import { Store } from "../storage.js";

/** @import { Draft } from "../../encoder.js" */

/** @typedef {{ id: string, samples: Float32Array, sampleRate: number }} Stretch A second or so of the recording. */
/** @typedef {{ id: "draft", draft: Draft }} Checked */

/** @type {Store<Stretch | Checked>} */
const store = new Store("draft");

/** @param {number} number */
const stretchId = (number) => `sound ${String(number).padStart(4, "0")}`;

export async function hasUnsent() {
  return Boolean(await store.get(stretchId(0)));
}

/**
 * @param {number} number Its place in the recording, from 0.
 * @param {Float32Array[]} blocks
 * @param {number} sampleRate
 */
export function saveStretch(number, blocks, sampleRate) {
  return store.put([{ id: stretchId(number), samples: concatenated(blocks), sampleRate }]);
}

export async function loadRecording() {
  const stretches = (await store.all()).filter((record) => "samples" in record);
  return stretches.sort((a, b) => a.id.localeCompare(b.id));
}

/** @param {Draft} draft */
export function saveDraft(draft) {
  return store.put([{ id: "draft", draft }]);
}

/** The draft, unless the encoder of another version made it. The recording must then be analysed again. */
export async function loadDraft() {
  const record = await store.get("draft");
  if (!record || !("draft" in record)) return undefined;
  const { contentOf } = await import("../../draft.js"); // only now, since a listener needs none of the encoder
  try {
    contentOf(record.draft);
    return record.draft;
  } catch {
    return undefined;
  }
}

/** Delete the recording and the draft. What this gives puts them back, for as long as it is held. */
export async function deleteUnsent() {
  const records = await store.all();
  await store.clear();
  return () => store.put(records);
}
