/** Messages above the buttons. They lie in a live region, so screen readers speak them. */

import { button, byId, element, icon, isolated, movingButton, unseen } from "./dom.js";
import { refusalWords } from "./wording.js";

/** @import { Refusal } from "./types.js" */

const MOST_REFUSALS = 4; // shown at once
const PATIENCE_MS = 400; // before the page says that it is at work

const region = byId("notices");

export function clearNotices() {
  region.replaceChildren();
}

/**
 * @param {string} words
 * @param {{ label: string, act: () => void }} [action]
 * @returns {HTMLElement} The notice.
 */
export function tell(words, action) {
  return show("notice", [words], action);
}

/** @param {string} words For screen readers alone, where the screen already shows as much. */
export function announce(words) {
  region.append(unseen(words));
}

/** @param {string} words */
export function warn(words) {
  show("notice refusal", [words]);
}

/** @param {Refusal[]} refusals */
export function refuse(refusals) {
  for (const refusal of refusals.slice(0, MOST_REFUSALS)) {
    const named = refusal.source ? [element("strong", "", isolated(refusal.source), ": ")] : [];
    show("notice refusal", [...named, refusalWords(refusal)]);
  }
  if (refusals.length > MOST_REFUSALS) warn(`${refusals.length - MOST_REFUSALS} more could not be used.`);
}

/** @param {unknown} failure A refusal, or any error. */
export function showFailure(failure) {
  refuse([asRefusal(failure)]);
}

/**
 * @param {unknown} failure
 * @returns {Refusal}
 */
export function asRefusal(failure) {
  const { code, message } = Object(failure);
  return { code: typeof code === "string" ? code : "failed", message: String(message) };
}

export function warnUnsaved() {
  warn("This browser does not let the page store it, so it will be gone when the page closes.");
}

/**
 * Say that the page is at work, if that takes a while.
 * @template T
 * @param {Promise<T>} work
 * @param {string} words
 */
export function patiently(work, words) {
  /** @type {HTMLElement | undefined} */
  let notice;
  const timer = setTimeout(() => (notice = tell(words)), PATIENCE_MS);
  return work.finally(() => {
    clearTimeout(timer);
    notice?.remove();
  });
}

/**
 * @param {string} className
 * @param {(Node | string)[]} content
 * @param {{ label: string, act: () => void }} [action]
 */
function show(className, content, action) {
  const notice = element("p", className, element("span", "", ...content));
  if (action) notice.append(movingButton("", action.act, action.label));
  const dismiss = button("bare", () => notice.remove(), icon("close"));
  dismiss.setAttribute("aria-label", "Dismiss");
  notice.append(dismiss);
  return region.appendChild(notice);
}
