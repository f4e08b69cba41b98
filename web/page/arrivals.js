/** The ways in: pasting, typing, files, dropping, links, and what other apps share. */

import { byId } from "./dom.js";
import { clearNotices, warn } from "./notices.js";
import { forEachShared } from "./offline.js";

/** @import { Arrival } from "./types.js" */

/** @typedef {"taken" | "refused" | "postponed"} Result What is postponed is worth trying again later, as it is. */
/** @typedef {(arrivals: Arrival[]) => Promise<Result>} Take */

const PASTED = "Pasted text";
const TYPED = "Typed text";

const form = byId("add", HTMLFormElement);
const text = byId("text", HTMLTextAreaElement);

/** @param {boolean} isShown Whether the box for typing and the button for files are. */
function showForm(isShown) {
  form.hidden = !isShown;
  byId("show-add").setAttribute("aria-expanded", String(isShown));
}

/** Make room for the conversation, unless that would hide something that was typed. */
export function hideEmptyForm() {
  if (!text.value) showForm(false);
}

/**
 * Pass on all that the user gives from now on.
 * @param {Take} take
 */
export function listenForArrivals(take) {
  const picker = byId("files", HTMLInputElement);

  byId("show-add").onclick = () => showForm(Boolean(form.hidden));
  text.onkeydown = (event) => {
    if (event.key === "Escape") {
      showForm(false);
      byId("show-add").focus();
    } else if (event.key === "Enter" && !event.shiftKey && !event.isComposing) {
      event.preventDefault();
      form.requestSubmit();
    }
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    const content = text.value;
    if (!content.trim()) return text.focus();
    // A line with one wrong letter stays in the box, to be corrected.
    if ((await take([{ source: TYPED, content }])) === "taken" && text.value === content) {
      form.reset();
      showForm(false);
    }
  };

  // A paste is taken at once, wherever it lands, unless that is in another field or adds to what was typed.
  document.addEventListener("paste", (event) => {
    const { target, clipboardData } = event;
    const isField = target instanceof HTMLElement && target.matches("textarea, input:not([type=range], [type=radio])");
    const isForField = target === text ? text.value !== "" : isField;
    if (!clipboardData || isForField) return;
    event.preventDefault();
    take(arrivalsIn(clipboardData, PASTED));
  });
  byId("paste").onclick = async () => {
    try {
      take([{ source: PASTED, content: await navigator.clipboard.readText() }]);
    } catch {
      clearNotices();
      warn("The browser did not let the page read the clipboard. Paste into the box instead.");
      showForm(true);
      text.focus();
    }
  };

  byId("open").onclick = () => picker.click();
  picker.onchange = () => {
    if (picker.files?.length) take([...picker.files].map(ofFile));
    picker.value = ""; // so that the same file can be picked again
  };
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    if (event.dataTransfer) take(arrivalsIn(event.dataTransfer, "Dropped text"));
  });
  addEventListener("hashchange", () => takeLink(take));
}

/**
 * Pass on what the page was opened with: a link's note, or what was shared.
 * @param {Take} take
 */
export async function takeWaiting(take) {
  await forEachShared((shared) => {
    const texts = ["title", "text", "url"].map((name) => shared.get(name) ?? "").join("\n");
    const files = shared.getAll("files").flatMap((file) => (file instanceof File && file.name ? [ofFile(file)] : []));
    return take(together(files, { source: "Shared text", content: texts }));
  });
  await takeLink(take);
}

/**
 * Take the note after the address's `#`. It then leaves the address, or a reload would bring back a deleted note.
 * @param {Take} take
 */
async function takeLink(take) {
  const { hash } = location;
  if (!hash) return;
  // Dense armour has percent signs of its own, which `decodeURIComponent` would refuse.
  const content = hash.slice(1).replace(/%([0-9a-f]{2})/gi, (_, code) => String.fromCharCode(parseInt(code, 16)));
  const isDone = (await take([{ source: "Link", content }])) !== "postponed";
  if (isDone && location.hash === hash) history.replaceState(null, "", location.pathname + location.search);
}

/**
 * @param {DataTransfer} transfer
 * @param {string} source What to call its text.
 * @returns {Arrival[]}
 */
function arrivalsIn(transfer, source) {
  const content = transfer.getData("text/plain");
  // Copied text may come with a picture of itself.
  const files = [...transfer.files].filter(({ type }) => !(content && type.startsWith("image/")));
  return together(files.map(ofFile), { source, content });
}

/**
 * Files and the text that came with them. That is often just a file's name, so it counts only if it may hold a note.
 * @param {Arrival[]} files
 * @param {{ source: string, content: string }} beside
 */
function together(files, beside) {
  return !files.length || /PHV9|%V/i.test(beside.content) ? [...files, beside] : files;
}

/** @param {File} file */
function ofFile(file) {
  return { source: file.name, content: file };
}
