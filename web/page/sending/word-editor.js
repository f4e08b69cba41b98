/** The sheet in which the sender corrects one word of a draft, or all of them. */

import { byId, isolated, movingButton } from "../dom.js";
import { asRefusal } from "../notices.js";
import { refusalWords } from "../wording.js";

/** @import { Draft } from "../../encoder.js" */

/** @typedef {(text: string) => Promise<void>} Apply The sheet stays open, with what was typed, if this fails. */

const sheet = byId("editor", HTMLDialogElement);
const form = byId("editor-form", HTMLFormElement);
const field = byId("editor-text", HTMLTextAreaElement);
const status = byId("editor-status");

field.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing) return;
  event.preventDefault();
  form.requestSubmit();
});

/**
 * @param {Draft["words"][number]} word
 * @param {Apply} apply
 */
export function editWord({ text, gap, doubtful, rivals }, apply) {
  const choice = (/** @type {string} */ label, /** @type {string} */ chosen, className = "") =>
    movingButton(className, () => run(apply, chosen), isolated(label));
  const choices = rivals.filter(Boolean).map((rival) => choice(rival, rival, "rival"));
  if (doubtful && !gap) choices.push(choice(`“${text}” is right`, text));
  choices.push(choice(gap ? "Nothing was said here" : "Leave it out", ""));
  open(gap ? "An unclear sound" : `Change “${text}”`, choices, gap ? "" : text, apply);
  byId("editor-label").textContent = "Or type what you said";
  field.rows = 1;
  // Not the field, whose keyboard would cover the rivals.
  choices[0].focus();
}

/**
 * @param {Draft} draft
 * @param {Apply} apply
 */
export function editAll({ words }, apply) {
  open("All the words", [], words.map(({ text }) => text).join(" "), apply);
  byId("editor-label").textContent = "Type what you said";
  field.rows = 5;
  field.focus();
}

export function closeEditor() {
  sheet.close();
}

/**
 * @param {string} title
 * @param {HTMLElement[]} choices
 * @param {string} text
 * @param {Apply} apply
 */
function open(title, choices, text, apply) {
  byId("editor-title").replaceChildren(isolated(title));
  byId("choices").replaceChildren(...choices);
  field.value = text;
  // One word is usually replaced, and all of them are usually edited.
  field.onfocus = choices.length ? () => field.select() : null;
  status.textContent = "";
  form.onsubmit = (event) => {
    event.preventDefault();
    if (field.value.trim()) run(apply, field.value.trim());
    else field.focus();
  };
  sheet.showModal();
}

/**
 * @param {Apply} apply
 * @param {string} text
 */
async function run(apply, text) {
  if (sheet.classList.contains("busy")) return;
  sheet.classList.add("busy");
  status.textContent = "Fitting the words to your voice…";
  try {
    await apply(text);
  } catch (failure) {
    status.textContent = refusalWords(asRefusal(failure));
  } finally {
    sheet.classList.remove("busy");
  }
}
