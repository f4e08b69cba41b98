/** The page shows one screen at a time. An element with `data-screens` belongs to the screens that it lists. */

import { pauseAll } from "./player.js";

/** @typedef {"conversation" | "download" | "recording" | "working" | "draft" | "sending"} Screen */

/** @type {Screen} */
let current = "conversation";
/** @type {(() => void)[]} */
const listeners = [];

/** @param {() => void} listener Called when the screen changes, before that stops what is playing. */
export function onScreenChange(listener) {
  listeners.push(listener);
}

export function currentScreen() {
  return current;
}

/** @param {Screen} screen */
export function showScreen(screen) {
  if (screen === current) return;
  current = screen;
  for (const listener of listeners) listener();
  pauseAll();
  document.body.dataset.screen = screen;
  for (const part of document.querySelectorAll("[data-screens]")) {
    part.toggleAttribute("hidden", !part.getAttribute("data-screens")?.split(" ").includes(screen));
  }
}

/** Let a sheet be closed by a button with `data-closes`, and by a tap above it. Escape and Back close it by themselves. */
export function listenToSheets() {
  document.addEventListener("click", ({ target, clientY }) => {
    if (!(target instanceof Element)) return;
    const sheet = target.closest("dialog");
    const isAbove = target === sheet && clientY < target.getBoundingClientRect().top;
    if (isAbove || target.closest("[data-closes]")) sheet?.close();
  });
}
