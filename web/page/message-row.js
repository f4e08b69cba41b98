/** One message of a note that is being sent: its text, what became of it, and the buttons that hand it over. */

import { element, isolated, movingButton, unseen } from "./dom.js";
import { waysFor } from "./handover.js";
import { counted, DELIVERIES } from "./wording.js";

/** @import { Delivery, Part, ShownWord } from "./types.js" */

/** @typedef {Pick<Part, "bytes" | "line" | "delivery" | "remark">} Message */

export class MessageRow {
  element = element("li", "message");
  #state = element("span", "state");

  /**
   * @param {Message[]} messages All of the note's.
   * @param {number} place
   * @param {ShownWord[]} words The note's.
   * @param {(delivery: Delivery) => void} onHandedOver
   */
  constructor(messages, place, words, onHandedOver) {
    const message = messages[place];
    const title = messages.length > 1 ? `Message ${place + 1} of ${messages.length}` : "The message";
    const text = element("code", "", message.line ?? counted(message.bytes.length, "byte", "bytes"));
    text.setAttribute("aria-hidden", String(message.line !== undefined)); // it would be spelled out
    const buttons = waysFor(message, words).map(({ label, act }) => {
      const handOver = async () => {
        const delivery = await act();
        if (delivery && delivery !== "waiting") onHandedOver(delivery);
      };
      return movingButton("", handOver, label, unseen(` ${title.toLowerCase()}`));
    });
    const heading = element("p", "heading", element("strong", "", title), " ", this.#state);
    this.element.append(heading, text, element("div", "buttons", ...buttons));
  }

  /**
   * @param {Message} message
   * @param {boolean} isNext Whether it is the one to hand over now.
   */
  show({ delivery, remark }, isNext) {
    this.#state.replaceChildren(delivery ? DELIVERIES[delivery] : "");
    if (remark) this.#state.append(": ", isolated(remark));
    this.#state.classList.toggle("warning", isUnsent({ delivery }));
    this.element.querySelector("button")?.classList.toggle("primary", isNext);
  }
}

/** @param {{ delivery?: Delivery }} message */
export function isUnsent({ delivery }) {
  return delivery === "waiting" || delivery === "failed";
}
