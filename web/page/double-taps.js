/**
 * A gloved thumb often taps twice. If the first tap rearranges the screen, the second would land on something that
 * nobody chose, such as Delete. So a control that rearranges has the attribute `data-moves`, and a tap that follows
 * one on it, soon and near, is dropped. Keys are not affected.
 */

const WITHIN_MS = 500;
const WITHIN_PX = 48;

/** @type {MouseEvent | undefined} The last tap, if it rearranged the screen. */
let moving;

/** @param {MouseEvent} tap */
export function isSecondTap({ timeStamp, clientX, clientY }) {
  if (!moving || timeStamp - moving.timeStamp >= WITHIN_MS) return false;
  return Math.hypot(clientX - moving.clientX, clientY - moving.clientY) < WITHIN_PX;
}

export function dropSecondTaps() {
  const onClick = (/** @type {MouseEvent} */ tap) => {
    if (!tap.detail) return; // made by a key, or by the page
    if (isSecondTap(tap)) {
      tap.preventDefault();
      tap.stopPropagation();
    } else {
      moving = tap.target instanceof Element && tap.target.closest("[data-moves]") ? tap : undefined;
    }
  };
  addEventListener("click", onClick, { capture: true });
}
