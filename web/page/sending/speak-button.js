/** The large button. A tap starts a recording and another stops it, or it is held down as a radio's key is. */

import { byId } from "../dom.js";
import { isSecondTap } from "../double-taps.js";

/** A press this long is a hold. A second tap sooner than this is a slip, and does not stop the recording. */
const HOLD_MS = 700;

/**
 * @param {object} recorder
 * @param {() => number | undefined} recorder.seconds Of the recording under way, if there is one.
 * @param {() => boolean} recorder.startsAtOnce Whether a press would record, and not lead to another screen.
 * @param {() => void} recorder.start
 * @param {() => void} recorder.stop
 */
export function listenToSpeakButton({ seconds, startsAtOnce, start, stop }) {
  const control = byId("speak");
  let startedAt = -Infinity;
  /** Whether the press under way has started the recording, so that its click must not stop it. */
  let isStartingPress = false;

  control.onpointerdown = (event) => {
    const isWanted = event.button === 0 && !isSecondTap(event);
    isStartingPress = isWanted && seconds() === undefined && startsAtOnce();
    if (!isStartingPress) return;
    control.setPointerCapture(event.pointerId);
    startedAt = event.timeStamp;
    start();
  };
  control.onpointerup = (event) => {
    // If nothing is recorded yet, the finger was lifted to answer the browser's question about the microphone.
    if (isStartingPress && event.timeStamp - startedAt >= HOLD_MS && seconds()) stop();
  };
  control.onclick = (event) => {
    const wasHandled = isStartingPress && event.detail > 0;
    isStartingPress = false;
    if (wasHandled) return;
    if (seconds() === undefined) {
      startedAt = event.timeStamp;
      start();
    } else if (event.timeStamp - startedAt >= HOLD_MS) {
      stop();
    }
  };
  control.oncontextmenu = (event) => event.preventDefault();
}
