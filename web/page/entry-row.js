/** One entry's bubble in the conversation. While it is open, a `NoteCard` stands in it. */

import { element, icon, isolated, movingButton } from "./dom.js";
import { clock, deliveryWords, timeOfDay, titleOf } from "./wording.js";
import { wordElement } from "./words.js";

/** @import { Entry } from "./types.js" */

const MOST_WORDS = 40; // of a closed note

export class EntryRow {
  element = element("article", "");
  #summary;
  #play;
  /** What the row shows, to tell whether it must be filled again. */
  #shown = "";

  /**
   * @param {Entry} entry
   * @param {{ onTap: (row: EntryRow) => void, onPlay: (row: EntryRow) => void }} actions
   */
  constructor(entry, { onTap, onPlay }) {
    this.entry = entry;
    this.#summary = movingButton("summary", () => onTap(this));
    this.#play = movingButton("play primary", () => onPlay(this), icon("play"), icon("pause"), icon("wait"));
    this.element.className = `entry ${entry.direction} ${entry.kind}`;
    this.element.append(this.#summary);
    if (entry.kind === "note") this.element.append(this.#play);
    this.setOpen(false);
  }

  /** @param {Entry} entry Its newest state. */
  show(entry) {
    this.entry = entry;
    const words = entry.words.slice(0, MOST_WORDS);
    const facts = factsOf(entry);
    const shown = JSON.stringify([titleOf(entry), entry.time, entry.words.length, words, facts]);
    if (shown === this.#shown) return;
    this.#shown = shown;

    this.element.setAttribute("aria-label", `${titleOf(entry)}, ${timeOfDay(entry.time)}`);
    const name = element("span", "name", isolated(titleOf(entry)));
    const heading = element("span", "heading", name, " ", element("span", "time", timeOfDay(entry.time)));
    const preview = element("span", "preview", ...words.flatMap((word) => [wordElement(word, "span"), " "]));
    if (entry.words.length > MOST_WORDS) preview.append("… (more)");
    if (!words.length) preview.append(element("span", "wordless", "A note without words"));
    const factLine = element("span", "facts");
    for (const { text, isWarning } of facts)
      factLine.append(element("span", isWarning ? "warning" : "", isolated(text)), " ");
    this.#summary.replaceChildren(heading, " ", factLine, preview);
  }

  /** @param {boolean} isOpen */
  setOpen(isOpen) {
    this.element.classList.toggle("open", isOpen);
    this.#summary.setAttribute("aria-expanded", String(isOpen));
    showPlaying(this.#play, { isPlaying: false, isWaiting: false });
  }

  /** @param {{ isPlaying: boolean, isWaiting: boolean }} player */
  follow(player) {
    showPlaying(this.#play, player);
  }

  focus() {
    (this.entry.kind === "note" ? this.#play : this.#summary).focus({ preventScroll: true });
  }

  /** Scroll as little as shows all of the row, or else its top. */
  reveal() {
    this.element.scrollIntoView({ block: "nearest" });
    (this.entry.kind === "note" ? this.#play : this.#summary).scrollIntoView({ block: "nearest" });
  }
}

/**
 * @param {HTMLElement} control A button that plays and pauses.
 * @param {{ isPlaying: boolean, isWaiting: boolean }} player
 */
export function showPlaying(control, { isPlaying, isWaiting }) {
  const state = isWaiting ? "Wait…" : isPlaying ? "Pause" : "Play";
  if (control.getAttribute("aria-label") !== state) control.setAttribute("aria-label", state);
}

/** @param {Entry} entry */
function factsOf(entry) {
  const isUnsent = entry.parts.some(({ delivery }) => delivery === "waiting" || delivery === "failed");
  const facts = [
    { text: entry.kind === "note" ? clock(Math.max(1, entry.seconds)) : "", isWarning: false },
    { text: entry.via === titleOf(entry) ? "" : entry.via, isWarning: false },
    { text: entry.complete ? "" : "Incomplete", isWarning: true },
    { text: deliveryWords(entry), isWarning: isUnsent },
  ];
  return facts.filter(({ text }) => text);
}
