/** The screen on which the sender reads, hears and corrects a draft. */

import { openNote, soundOf } from "../decoder-client.js";
import { byId } from "../dom.js";
import { showPlaying } from "../entry-row.js";
import { announce, clearNotices, showFailure } from "../notices.js";
import { Player } from "../player.js";
import { showScreen } from "../screens.js";
import { clock } from "../wording.js";
import { keyTo, wordElement, WordLights } from "../words.js";
import { saveDraft } from "./draft-store.js";
import { callEncoder } from "./encoder-client.js";
import { chosenDestination, messagesFor } from "./messages.js";
import { closeEditor, editAll, editWord } from "./word-editor.js";

/** @import { Draft } from "../../encoder.js" */

const wordBox = byId("draft-words");
const playButton = byId("hear");
const stopSheet = byId("stop", HTMLDialogElement);

export class DraftView {
  /** @type {Player | undefined} */
  #player;
  /** @type {WordLights | undefined} */
  #lights;
  #hasStopped = false;
  /** @type {Promise<unknown>} The latest correction. */
  #correcting = Promise.resolve();
  #draft;

  /**
   * @param {Draft} draft
   * @param {(draft: Draft) => void} onChecked Called when the sender wants to send it.
   */
  constructor(draft, onChecked) {
    this.#draft = draft;
    playButton.onclick = () => this.#player?.toggle();
    byId("edit-all").onclick = () => this.#editAll();
    byId("next").onclick = async () => {
      await this.#correcting;
      if (this.#draft.silent) this.#editAll();
      else if (this.#draft.likelyWrong && !this.#hasStopped) this.#stop();
      else onChecked(this.#draft);
    };
    byId("send-anyway").onclick = () => {
      stopSheet.close();
      onChecked(this.#draft);
    };
    this.#render();
  }

  show() {
    showScreen("draft");
    byId("draft-title").focus();
  }

  close() {
    this.#player?.close();
    this.#player = undefined;
    wordBox.replaceChildren();
  }

  /** Stop the sender, once, if much is likely to be wrong. */
  #stop() {
    this.#hasStopped = true;
    const wrong = Math.max(1, Math.round(10 * (1 - this.#draft.confidence)));
    byId("stop-share").textContent = `About ${wrong} in 10`;
    stopSheet.showModal();
  }

  async #editAll() {
    this.#player?.pause();
    await this.#correcting;
    editAll(this.#draft, (text) => this.#correct(callEncoder("retype", this.#draft, text), 0));
  }

  /**
   * @param {Draft} draft The one whose word was tapped. A correction under way may replace it.
   * @param {number} place
   */
  async #editWord(draft, place) {
    this.#player?.pause();
    await this.#correcting;
    if (draft !== this.#draft) return;
    editWord(draft.words[place], (text) => this.#correct(callEncoder("correct", draft, place, text), place));
  }

  /**
   * @param {Promise<Draft>} correcting
   * @param {number} place Of the word that then gets the focus.
   */
  #correct(correcting, place) {
    const corrected = correcting.then(async (draft) => {
      if (!this.#player) return; // it was discarded meanwhile
      this.#draft = draft;
      await saveDraft(draft);
      closeEditor();
      clearNotices();
      const buttons = this.#render();
      (buttons[place] ?? buttons.at(-1) ?? byId("next")).focus();
      announce("Changed.");
    });
    this.#correcting = corrected.catch(() => {});
    return corrected;
  }

  /** Show the draft, and give its words' buttons. */
  #render() {
    const draft = this.#draft;
    const buttons = draft.words.map((word, place) => {
      const control = wordElement(word, "button");
      control.toggleAttribute("data-moves", true);
      control.onclick = () => this.#editWord(draft, place);
      return control;
    });
    wordBox.replaceChildren(...buttons);
    byId("draft-length").textContent = clock(draft.seconds);
    byId("draft-key").textContent = keyTo(draft.words);
    for (const id of ["draft-hint", "draft-tools"]) byId(id).hidden = draft.silent;
    byId("draft-silent").hidden = !draft.silent;
    byId("next").textContent = draft.silent ? "Type the words" : "Send…";
    this.#preview(buttons);
    return buttons;
  }

  /**
   * Make the sound that the receiver will hear, from the very bytes that would go to the last destination.
   * @param {HTMLElement[]} buttons
   */
  #preview(buttons) {
    const draft = this.#draft;
    const write = async () => {
      const streams = (await messagesFor(draft, chosenDestination())).map(({ bytes }) => bytes);
      const { words } = await openNote(streams);
      const fits = draft === this.#draft && words.length === buttons.length;
      if (fits) this.#lights = new WordLights(wordBox, words, buttons);
      return streams;
    };
    /** @type {Uint8Array[] | undefined} */
    let written;
    const speak = async function* (/** @type {number} */ fromS) {
      if (draft.silent) return;
      written ??= await write();
      yield* soundOf(written, fromS);
    };

    this.#lights = new WordLights(wordBox, draft.words, buttons);
    this.#player?.close();
    this.#player = new Player(speak, {
      onChange: (player) => {
        showPlaying(playButton, player);
        this.#lights?.follow(player);
      },
      onFailure: showFailure,
    });
    showPlaying(playButton, this.#player);
  }
}
