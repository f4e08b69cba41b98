/** The screen that asks before the sender's models are downloaded, and shows how far that has come. */

import { byId } from "../dom.js";
import { clearNotices, warn } from "../notices.js";
import { showScreen } from "../screens.js";
import { megabytes } from "../wording.js";
import { downloadModels, modelBytes, removeModels } from "./models.js";

const control = byId("download");
const bar = byId("download-bar", HTMLProgressElement);

/** @type {AbortController | undefined} There is one while a download runs. */
let running;
let isWhole = false;

/** @param {() => void} onWhole Called when a download has ended with all the models on the device. */
export async function startDownloadView(onWhole) {
  control.onclick = () => (running ? running.abort() : download(onWhole));
  byId("remove-models").onclick = async () => {
    if (!confirm("Remove the speech recogniser? You will need a network to download it again.")) return;
    await removeModels();
    await refresh();
  };
  await refresh();
}

/** Whether the models were on the device when that was last looked into. */
export function hadModels() {
  return isWhole;
}

/** Whether the models are on the device. If not, the screen that offers them is shown. */
export async function requireModels() {
  await refresh();
  if (!isWhole) {
    showScreen("download");
    byId("download-title").focus();
  }
  return isWhole;
}

async function refresh() {
  const { total, lacking } = await modelBytes();
  isWhole = lacking === 0;
  bar.max = total;
  byId("download-size").textContent = megabytes(total);
  showProgress(lacking);
  const action = lacking === total ? "Download" : "Resume";
  control.textContent = running ? "Pause" : `${action} (${megabytes(lacking)})`;
  byId("models").hidden = lacking === total;
  byId("models-size").textContent = megabytes(total - lacking);
}

/** @param {number} lackingBytes */
function showProgress(lackingBytes) {
  bar.value = bar.max - lackingBytes;
  byId("download-progress").textContent = `${Math.floor(bar.value / 1e6)} of ${megabytes(bar.max)}`;
}

/** @param {() => void} onWhole */
async function download(onWhole) {
  clearNotices();
  running = new AbortController();
  control.textContent = "Pause";
  navigator.storage?.persist?.(); // so that the browser does not clear them when space is short
  try {
    await downloadModels(showProgress, running.signal);
  } catch (failure) {
    const isFull = Object(failure).name === "QuotaExceededError";
    const cause = isFull ? "The device is full. Free some space" : "The site did not answer. Check the network";
    warn(`The download stopped. ${cause}, and resume it. What has come is kept.`);
  }
  running = undefined;
  await refresh();
  if (isWhole) onWhole();
}
