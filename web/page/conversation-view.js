/** The conversation on the screen: its entries by day, the search, and which entry is open. */

import { allEntries, deleteEntry, onChange, restoreEntry } from "./conversation.js";
import { byId, element, reconcile, setText } from "./dom.js";
import { EntryRow } from "./entry-row.js";
import { RESTORABLE_DAYS } from "./limits.js";
import { NoteCard } from "./note-card.js";
import { clearNotices, showFailure, tell } from "./notices.js";
import { counted, dayOf, titleOf } from "./wording.js";
import { textOf } from "./words.js";

/** @import { Entry } from "./types.js" */

const ROWS_AT_FIRST = 100; // and as many more with each tap on "Show earlier"
const NEAR_END_PX = 80; // within which the view follows new entries

const scroller = byId("conversation");
const search = byId("search", HTMLInputElement);

/** @type {Map<string, EntryRow>} By their entries' ids. */
let rows = new Map();
/** @type {Map<string, HTMLElement>} By their texts. */
let dayHeadings = new Map();
let mostRows = ROWS_AT_FIRST;
/** @type {{ row: EntryRow, card: NoteCard } | undefined} */
let open;

export function startConversationView() {
  onChange(() => {
    const wasAtEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < NEAR_END_PX;
    const earlierRows = rows;
    render();
    // An open entry stays in place, unless something new has come below it, as it may from a radio.
    const last = [...rows.keys()].at(-1);
    const hasNews = last !== undefined && !earlierRows.has(last);
    if (wasAtEnd && (!open || hasNews)) scroller.scrollTop = scroller.scrollHeight;
  });
  byId("earlier").onclick = () => {
    const [first] = rows.values();
    mostRows += ROWS_AT_FIRST;
    keepingInPlace(first.element, render);
    first.focus();
  };
  byId("show-search").onclick = () => showSearch(Boolean(byId("search-bar").hidden));
  search.oninput = () => {
    render();
    scroller.scrollTop = scroller.scrollHeight;
  };
  search.onkeydown = (event) => event.key === "Escape" && showSearch(false);
  byId("delete").onclick = deleteOpenEntry;
  keepBottomInView();
  matchMedia("(orientation: landscape)").addEventListener("change", () => open?.row.reveal());
}

/**
 * Bring an entry into view and open it.
 * @param {string} id
 * @param {{ plays?: boolean, takesFocus?: boolean }} [options]
 */
export function openEntry(id, { plays = false, takesFocus = true } = {}) {
  if (!rows.has(id)) {
    search.value = "";
    const entries = listed();
    mostRows = Math.max(mostRows, entries.length - entries.findIndex((entry) => entry.id === id));
    render();
  }
  const row = rows.get(id);
  if (!row) return;
  openRow(row);
  if (plays) open?.card.player?.play();
  if (takesFocus) row.focus();
}

/** @param {EntryRow} row */
function openRow(row) {
  if (open?.row !== row) {
    keepingInPlace(row.element, () => {
      closeEntry();
      open = { row, card: new NoteCard(row) };
    });
  }
  row.reveal();
}

export function closeEntry() {
  open?.card.close();
  open = undefined;
}

async function deleteOpenEntry() {
  if (!open) return;
  const { id, kind } = open.row.entry;
  closeEntry();
  clearNotices();
  const undo = () => {
    clearNotices();
    restoreEntry(id).then(() => openEntry(id), showFailure);
  };
  try {
    await deleteEntry(id);
    const words = `${kind === "note" ? "Note" : "Message"} deleted. The menu keeps it for ${RESTORABLE_DAYS} days.`;
    tell(words, { label: "Undo", act: undo }).querySelector("button")?.focus();
  } catch (failure) {
    showFailure(failure);
  }
}

/** When a notice or the keyboard takes some of the height, the top gives way, as it does in a chat. */
function keepBottomInView() {
  let height = 0;
  new ResizeObserver(() => {
    const lost = height - scroller.clientHeight;
    if (lost > 0 && !open) scroller.scrollTop += lost;
    height = scroller.clientHeight;
  }).observe(scroller);
}

/** @param {boolean} isShown */
function showSearch(isShown) {
  byId("search-bar").hidden = !isShown;
  byId("show-search").setAttribute("aria-expanded", String(isShown));
  search.value = "";
  render();
  (isShown ? search : byId("show-search")).focus();
  if (open) open.row.reveal();
  else scroller.scrollTop = scroller.scrollHeight;
}

/** The entries that are not deleted, and that have every word of the search. */
function listed() {
  const sought = folded(search.value).split(/\s+/).filter(Boolean);
  const matches = (/** @type {Entry} */ entry) => {
    const text = folded(`${titleOf(entry)} ${entry.via} ${textOf(entry.words)}`);
    return sought.every((word) => text.includes(word));
  };
  return allEntries().filter((entry) => entry.deletedAt === undefined && (!sought.length || matches(entry)));
}

/** @param {string} text Without its case, accents and apostrophes, which a phone's keyboard writes in its own way. */
function folded(text) {
  return text
    .normalize("NFKD")
    .replace(/[\p{M}'’]/gu, "")
    .toLowerCase();
}

function render() {
  const entries = listed();
  const shown = entries.slice(-mostRows);
  const earlierRows = rows;
  const earlierHeadings = dayHeadings;
  rows = new Map();
  dayHeadings = new Map();

  const children = [];
  for (const entry of shown) {
    const day = dayOf(entry.time);
    if (!dayHeadings.has(day)) {
      const heading = earlierHeadings.get(day) ?? element("h2", "day", day);
      dayHeadings.set(day, heading);
      children.push(heading);
    }
    const row = earlierRows.get(entry.id) ?? new EntryRow(entry, { onTap: toggleOpen, onPlay: togglePlaying });
    row.show(entry);
    rows.set(entry.id, row);
    children.push(row.element);
  }
  if (open && !rows.has(open.row.entry.id)) closeEntry();
  reconcile(byId("entries"), children);
  open?.card.refresh();

  const isSearching = search.value.trim() !== "";
  byId("earlier").hidden = shown.length === entries.length;
  byId("welcome").hidden = isSearching || entries.length > 0;
  setText(byId("found"), isSearching ? `${counted(entries.length, "entry", "entries")} found` : "");
}

/** @param {EntryRow} row */
function toggleOpen(row) {
  if (open?.row === row) closeEntry();
  else openRow(row);
}

/** @param {EntryRow} row */
function togglePlaying(row) {
  if (!open?.card.player?.isPlaying) clearNotices();
  if (open?.row !== row) openRow(row);
  open?.card.player?.toggle();
}

/**
 * Make a change above an element without moving that on the screen. Not every browser does so by itself.
 * @param {HTMLElement} anchor
 * @param {() => void} change
 */
function keepingInPlace(anchor, change) {
  const { top } = anchor.getBoundingClientRect();
  change();
  scroller.scrollTop += anchor.getBoundingClientRect().top - top;
}
