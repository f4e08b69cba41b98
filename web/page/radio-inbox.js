/** Keeps what the radio hears, and plays each note once it is whole. */

import { entryWith, receive } from "./conversation.js";
import { openEntry } from "./conversation-view.js";
import { byId } from "./dom.js";
import { announce, warnUnsaved } from "./notices.js";
import { isAnythingPlaying } from "./player.js";
import { currentScreen, onScreenChange } from "./screens.js";
import { titleOf } from "./wording.js";

/** @import { Heard } from "../radio/connection.js" */

/** Stands in the place of a channel's name. */
export const DIRECT = "Direct message";

/** The radio's clock dates a message that it has kept for between a minute and a week. Otherwise ours is the safer. */
const KEPT_MS = { least: 60_000, most: 7 * 24 * 3600 * 1000 };
const GAP_MS = 400; // between looks at whether the next note can play

const playsSwitch = byId("radio-plays", HTMLInputElement);

/** @type {string[]} The ids of the notes that wait to be played. */
const unplayed = [];
/** @type {string | undefined} The id of the one that is playing. */
let playingId;
/** @type {ReturnType<typeof setInterval> | undefined} It runs only while a note waits or plays. */
let timer;
let hasWarned = false;

// A note that is cut short because the user starts one of their own plays again afterwards.
onScreenChange(() => {
  if (playingId && isAnythingPlaying()) unplayed.unshift(playingId);
  playingId = undefined;
});

/** @param {Heard} heard */
export async function keepHeard({ content, address, name, channel, id, time }) {
  const keptMs = Date.now() - time;
  const { entries, isSaved } = await receive(content, {
    via: channel ?? DIRECT,
    name,
    address,
    time: keptMs > KEPT_MS.least && keptMs < KEPT_MS.most ? time : Date.now(),
    key: id ? `${address} ${id} ${content}` : undefined,
  });
  if (entries.length && !isSaved && !hasWarned) {
    hasWarned = true;
    warnUnsaved();
  }
  for (const { entry, outcome } of entries) {
    if (outcome !== "new" && outcome !== "grown") continue;
    if (entry.kind === "note" && entry.complete && playsSwitch.checked) playInTurn(entry.id);
    else if (outcome === "new") announce(`${entry.kind === "note" ? "Note" : "Message"} from ${titleOf(entry)}.`);
  }
}

/** @param {string} id */
function playInTurn(id) {
  if (!unplayed.includes(id)) unplayed.push(id);
  timer ??= setInterval(playNext, GAP_MS);
}

/** A note waits while another plays, or the user makes one. A browser also gives no sound before the first tap. */
function playNext() {
  if (!playsSwitch.checked) unplayed.length = 0;
  const mayMakeSound = navigator.userActivation?.hasBeenActive ?? true;
  if (!mayMakeSound || currentScreen() !== "conversation" || isAnythingPlaying()) return;

  playingId = unplayed.shift();
  if (!playingId) {
    clearInterval(timer);
    timer = undefined;
    return;
  }
  const entry = entryWith(playingId);
  if (entry && entry.deletedAt === undefined) openEntry(entry.id, { plays: true, takesFocus: false });
}
