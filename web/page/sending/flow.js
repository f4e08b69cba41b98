/** Speak, check, send: the way from the large button to a note in the conversation. */

import { closeEntry, openEntry } from "../conversation-view.js";
import { decoder } from "../decoder-client.js";
import { focusOnNextMessage } from "../deliveries.js";
import { byId } from "../dom.js";
import { MOST_RECORDING_S } from "../limits.js";
import { announce, asRefusal, clearNotices, showFailure, tell, warn } from "../notices.js";
import { currentScreen, showScreen } from "../screens.js";
import { clock, DELIVERIES } from "../wording.js";
import { hadModels, requireModels, startDownloadView } from "./download-view.js";
import { deleteUnsent, hasUnsent, loadDraft, loadRecording, saveDraft } from "./draft-store.js";
import { DraftView } from "./draft-view.js";
import { callEncoder, releaseEncoder, stopEncoder } from "./encoder-client.js";
import { chosenDestination, recallDestination } from "./messages.js";
import { siteSends } from "./models.js";
import { Recording } from "./recording.js";
import { offerDestinations } from "./send-view.js";
import { listenToSpeakButton } from "./speak-button.js";

/** @import { Draft } from "../../encoder.js" */
/** @import { Entry } from "../types.js" */

const ENDINGS = {
  full: `A note lasts ${MOST_RECORDING_S} seconds at most, so the recording has stopped. Check its last words.`,
  interrupted: "The recording was interrupted, perhaps by a call. What you said until then is kept.",
};

/** @type {Recording | undefined} */
let recording;
/** @type {DraftView | undefined} */
let draftView;
/** Whether there was a recording or a draft when storage was last asked. */
let hadUnsent = false;
let isStarting = false;
/** Counts the notes that were discarded or sent, so that work on one of those can tell that it is not wanted. */
let noteNumber = 0;

/** Offer the large button if the site can send, and bring back a draft from an earlier visit. */
export async function startSending() {
  if (!(await siteSends())) return;
  await recallDestination();
  await startDownloadView(onModelsReady);
  setUnsent(await hasUnsent());
  listenToSpeakButton({
    seconds: () => recording?.seconds,
    startsAtOnce: () => hadModels() && !hadUnsent,
    start: onSpeak,
    stop: () => recording?.stop(),
  });
  byId("cancel").onclick = () => (recording ? recording.cancel() : discard());
  byId("discard").onclick = discard;
  for (const id of ["leave-download", "leave-draft"]) byId(id).onclick = backToConversation;
  byId("back-to-draft").onclick = () => draftView?.show();
  document.body.classList.add("sends");
  document.addEventListener("visibilitychange", () => {
    // A phone ends the pages in the background that take the most memory.
    if (document.hidden && !recording) releaseEncoder();
  });

  const draft = await loadDraft();
  if (draft) showDraft(draft);
  // A recording is not analysed unasked, since that may be what ended the last visit.
  else if (hadUnsent) tell("A recording from before is kept. Open the draft to check it and send it.");
}

function onModelsReady() {
  tell("Ready to send, with or without a network.");
  if (currentScreen() === "download") backToConversation();
}

/** @param {boolean} isThere Whether there is a recording or a draft that is not sent. */
function setUnsent(isThere) {
  hadUnsent = isThere;
  byId("speak-label").textContent = isThere ? "Open draft" : "Speak";
}

function backToConversation() {
  showScreen("conversation");
  byId("speak").focus();
}

async function onSpeak() {
  if (isStarting) return;
  isStarting = true;
  clearNotices();
  try {
    // Another tab may have made a draft, and the browser may have cleared the models.
    setUnsent(await hasUnsent());
    if (await requireModels()) (hadUnsent ? openUnsent() : record()).catch(giveUp);
  } catch (failure) {
    showFailure(failure);
  } finally {
    isStarting = false;
  }
}

async function record() {
  makeRoomForRecogniser();
  recording = new Recording(chosenDestination());
  showScreen("recording");
  byId("speak-label").textContent = "Stop";
  byId("speak").focus();
  const ending = await recording.run().catch((/** @type {Error} */ failure) => warn(failure.message));
  const isKept = await hasUnsent().finally(() => (recording = undefined));

  setUnsent(isKept);
  if (ending === "interrupted" && !isKept) warn("The microphone was taken away, perhaps by a call. Try again.");
  if (!ending || !isKept) return backToConversation();
  if (ending === "cancelled") return discard();
  if (ending !== "stopped") warn(ENDINGS[ending]);
  await analyse(finishRecording);
}

/** The page takes the most memory while Moonshine loads, so the decoder gives up its own. */
function makeRoomForRecogniser() {
  closeEntry();
  decoder.stopWhenIdle();
}

/** The worker has had the recording as it was spoken. If it failed meanwhile, it gets a second try from storage. */
async function finishRecording() {
  try {
    return await callEncoder("finish");
  } catch (failure) {
    if (asRefusal(failure).code === "stopped") throw failure;
    stopEncoder();
    return analyseStored();
  }
}

async function openUnsent() {
  const draft = await loadDraft();
  if (draft) return showDraft(draft);
  makeRoomForRecogniser();
  await analyse(analyseStored);
}

async function analyseStored() {
  const stretches = await loadRecording();
  await callEncoder("start", stretches[0].sampleRate);
  for (const { samples } of stretches) await callEncoder("add", samples);
  return callEncoder("finish");
}

/** @param {() => Promise<Draft>} makeDraft */
async function analyse(makeDraft) {
  const number = noteNumber;
  showScreen("working");
  byId("working-title").focus();
  // A count shows that the page is alive. An animation would take a share of the processor from the recogniser.
  let seconds = 0;
  byId("working-time").textContent = clock(seconds);
  const timer = setInterval(() => (byId("working-time").textContent = clock(++seconds)), 1000);
  const draft = await makeDraft().finally(() => clearInterval(timer));
  if (number !== noteNumber) return;
  await saveDraft(draft);
  showDraft(draft);
}

/** @param {unknown} failure Why no draft could be made. */
function giveUp(failure) {
  if (asRefusal(failure).code === "stopped") return;
  stopEncoder();
  showFailure(failure);
  tell("Your recording is kept. Open the draft to try again.", { label: "Discard it", act: discard });
  backToConversation();
}

/** @param {Draft} draft */
function showDraft(draft) {
  draftView?.close();
  draftView = new DraftView(draft, (checked) => offerDestinations(checked, onSent));
  draftView.show();
}

/** Delete the recording and its draft. What this gives puts them back. */
async function forgetNote() {
  noteNumber++;
  draftView?.close();
  draftView = undefined;
  const restore = await deleteUnsent();
  setUnsent(false);
  return restore;
}

async function discard() {
  clearNotices();
  if (currentScreen() !== "draft") stopEncoder();
  const restore = await forgetNote().catch(showFailure);
  backToConversation();
  if (!restore) return;
  const undo = async () => {
    clearNotices();
    await restore();
    await onSpeak();
  };
  tell("Recording discarded.", { label: "Undo", act: undo });
}

/** @param {Entry} entry */
async function onSent(entry) {
  await forgetNote();
  const { delivery } = entry.parts[0];
  if (delivery === "copied") tell("Copied. Paste it into your chat.");
  else if (delivery && delivery !== "waiting") announce(`${DELIVERIES[delivery]}.`);
  showScreen("conversation");
  openEntry(entry.id);
  focusOnNextMessage();
}
