/** The page's start: it connects the ways in, the conversation and the recorder, and then saves the site for offline use. */

import { hideEmptyForm, listenForArrivals, takeWaiting } from "./arrivals.js";
import { completeSummaries, eraseDeleted, load, takeIn } from "./conversation.js";
import { openEntry, startConversationView } from "./conversation-view.js";
import { decoder } from "./decoder-client.js";
import { byId } from "./dom.js";
import { dropSecondTaps } from "./double-taps.js";
import { startMenu } from "./menu.js";
import { announce, clearNotices, patiently, refuse, showFailure, tell, warnUnsaved } from "./notices.js";
import { askServiceWorker, hasServiceWorker, reloadAsUpdated, watchForUpdate } from "./offline.js";
import { startRadio } from "./radio.js";
import { currentScreen, listenToSheets, showScreen } from "./screens.js";
import { startSending } from "./sending/flow.js";
import { intakeWords } from "./wording.js";

/** @import { Result } from "./arrivals.js" */
/** @import { Arrival, Outcome } from "./types.js" */

/** Refusals that a network, a newer page or a second try may end. */
const PASSING = ["no_model", "no_https", "newer_format", "failed"];
/** @type {Outcome[]} */
const NEWS = ["new", "grown", "restored"];

/**
 * Keep the notes and profiles in what the user gave, say what became of them, and open the first note that is news.
 * @param {Arrival[]} arrivals
 * @returns {Promise<Result>}
 */
async function take(arrivals) {
  clearNotices();
  const intake = await patiently(takeIn(arrivals), "Reading… The first time, this downloads the voice.").catch(
    showFailure,
  );
  if (!intake) return "postponed";
  const { entries, profiles, refusals, isSaved } = intake;

  clearNotices();
  const isOneNewNote = entries.length === 1 && entries[0].outcome === "new" && !profiles.length;
  const words = intakeWords(intake);
  if (words) (isOneNewNote ? announce : tell)(words);
  refuse(refusals);
  if (!isSaved) warnUnsaved();

  const visible = entries.filter(({ entry }) => entry.deletedAt === undefined);
  const first = visible.find(({ outcome }) => NEWS.includes(outcome)) ?? visible.at(-1);
  if (first && currentScreen() !== "recording") {
    hideEmptyForm();
    showScreen("conversation");
    openEntry(first.entry.id);
  }
  if (!isSaved || refusals.some(({ code }) => PASSING.includes(code))) return "postponed";
  return refusals.length ? "refused" : "taken";
}

async function takeSample() {
  byId("menu", HTMLDialogElement).close();
  const response = await fetch(new URL("../sample.phv", import.meta.url)).catch(() => null);
  if (response?.ok) await take([{ source: "Sample", content: await response.blob() }]);
  else showFailure({ code: "no_model" });
}

/** Fetch what the device still lacks for listening, and say whether the page will work without a network. */
async function prepareForOffline() {
  const status = byId("offline");
  if (!(await hasServiceWorker)) {
    status.textContent = isSecureContext ? "Works only online" : "Needs HTTPS";
    return;
  }
  try {
    await askServiceWorker("keepListener");
    status.textContent = "Works offline";
  } catch {
    status.textContent = "Not yet saved for offline use";
    addEventListener("online", prepareForOffline, { once: true });
  }
}

async function start() {
  dropSecondTaps();
  listenToSheets();
  listenForArrivals(take);
  startConversationView();
  startMenu();
  byId("sample").onclick = takeSample;
  byId("menu-sample").onclick = takeSample;
  byId("reload").onclick = reloadAsUpdated;
  // Asked only of an installed page, since some browsers put the question to the user.
  if (matchMedia("(display-mode: standalone)").matches) navigator.storage?.persist?.();

  await load().catch(showFailure);
  await startSending().catch(showFailure);
  await startRadio().catch(showFailure);
  await takeWaiting(take).catch(showFailure);
  // These may need a network, and are tried again on the next visit.
  for (const chore of [() => decoder.call("warmUp"), eraseDeleted, completeSummaries]) await chore().catch(() => {});
  await prepareForOffline();
  if (await hasServiceWorker) await watchForUpdate(() => (byId("update").hidden = false));
}

start().catch(showFailure);
