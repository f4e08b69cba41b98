/** The menu: deleted entries, voice profiles, and what the page is. */

import {
  addProfile,
  allEntries,
  allProfiles,
  deleteProfile,
  eraseDeleted,
  onChange,
  restoreEntry,
} from "./conversation.js";
import { openEntry } from "./conversation-view.js";
import { byId, element, isolated, movingButton, unseen } from "./dom.js";
import { clearNotices, showFailure, tell } from "./notices.js";
import { showScreen } from "./screens.js";
import { dayOf, titleOf } from "./wording.js";
import { textOf } from "./words.js";

/** @import { Entry, KeptProfile } from "./types.js" */

const OPENING_WORDS = 8;

const menu = byId("menu", HTMLDialogElement);

export function startMenu() {
  byId("show-menu").onclick = () => {
    render();
    menu.showModal();
  };
  byId("erase").onclick = () => {
    if (confirm("Erase the deleted entries for good?")) eraseDeleted(Date.now()).catch(showFailure);
  };
  onChange(() => menu.open && render());
}

function render() {
  const deleted = allEntries().filter(({ deletedAt }) => deletedAt !== undefined);
  byId("deleted").replaceChildren(...deleted.reverse().map(deletedRow));
  byId("deleted-list").hidden = !deleted.length;
  byId("profiles").replaceChildren(...allProfiles().map(profileRow));
  byId("profile-list").hidden = !allProfiles().length;
}

/** @param {Entry} entry */
function deletedRow(entry) {
  const opening = textOf(entry.words.slice(0, OPENING_WORDS)) || "A note without words";
  const restore = async () => {
    menu.close();
    clearNotices();
    await restoreEntry(entry.id).catch(showFailure);
    showScreen("conversation");
    openEntry(entry.id);
  };
  const heading = element("small", "", isolated(titleOf(entry)), `, ${dayOf(entry.time)}`);
  const words = element("span", "", heading, isolated(opening));
  return element("li", "", words, movingButton("", restore, "Restore", unseen(` ${opening}`)));
}

/** @param {KeptProfile} profile */
function profileRow(profile) {
  const undo = () => {
    clearNotices();
    addProfile(profile).catch(showFailure);
  };
  const remove = async () => {
    menu.close();
    clearNotices();
    await deleteProfile(profile).catch(showFailure);
    tell("Profile deleted.", { label: "Undo", act: undo }).querySelector("button")?.focus();
  };
  const name = element("span", "", isolated(profile.source), ` (${profile.id})`);
  return element("li", "", name, movingButton("", remove, "Delete", unseen(` profile ${profile.id}`)));
}
