/** The open entry: its words, melody, size and packets, its sound, and the place that is being heard. */

import { wavOf } from "../wav.js";
import { concatenated } from "../synthesis/dsp/matrix.js";
import { allProfiles } from "./conversation.js";
import { openNote, soundOf } from "./decoder-client.js";
import { showDeliveries } from "./deliveries.js";
import { byId, element, saveFile, setText } from "./dom.js";
import { melodyLine, WIDTH } from "./melody.js";
import { clearNotices, patiently, showFailure } from "./notices.js";
import { Player, SAMPLE_RATE } from "./player.js";
import { clock, counted, fileName, packetWords, plainVoiceWords } from "./wording.js";
import { keyTo, wordElement, WordLights } from "./words.js";

/** @import { EntryRow } from "./entry-row.js" */
/** @import { Entry, OpenNote, Packets } from "./types.js" */

const MOST_MARKS = 40; // of packets; more would be too thin to see
const KEY_STEPS_S = new Map([
  ["ArrowLeft", -1],
  ["ArrowDown", -1],
  ["ArrowRight", 1],
  ["ArrowUp", 1],
]);
const AMBIGUOUS =
  "Some packets fitted both this note and another, so they were kept apart. Ask for the note to be sent again.";

/** There is one card, which moves to whichever row is open. */
const card = byId("card");
const home = /** @type {HTMLElement} */ (card.parentElement);
const wordBox = byId("words");
const slider = byId("position", HTMLInputElement);

/** @type {Set<string>} The ids of the notes whose WAV is being made. */
const beingSaved = new Set();

export class NoteCard {
  /** @type {Player | undefined} A text has none. */
  player;
  /** @type {OpenNote | undefined} */
  #note;
  /** @type {WordLights | undefined} */
  #lights;
  /** What the sound is made from, to tell whether it must be made again. */
  #sources = "";
  /** Whether the sound could not be made, as when the voice did not download. Play then tries all of it again. */
  #hasFailed = false;
  #row;

  /** @param {EntryRow} row */
  constructor(row) {
    this.#row = row;
    row.element.append(card);
    row.setOpen(true);
    card.hidden = false;
    byId("save").onclick = () => saveWav(row.entry);
    slider.oninput = () => this.player?.seek(slider.valueAsNumber);
    slider.onkeydown = (event) => {
      const stepS = KEY_STEPS_S.get(event.key);
      if (!stepS || event.altKey || event.metaKey) return;
      event.preventDefault();
      this.player?.seek(Math.min(row.entry.seconds, slider.valueAsNumber + stepS));
    };
    this.refresh();
  }

  /** Show the entry as it is now. Its sound starts afresh only if it has grown, or a profile has come. */
  refresh() {
    const { entry } = this.#row;
    showDeliveries(entry);
    if (entry.kind !== "note") return;
    const streams = entry.parts.map(({ bytes }) => bytes);
    const sources = [...streams, ...allProfiles().map(({ id }) => id)].join(" ");
    if (sources === this.#sources) return;
    this.#sources = sources;

    this.player?.close();
    this.#note = undefined;
    this.#lights = undefined;
    showOutline(entry);
    this.#read(streams);
    this.player = new Player((fromS) => soundOf(streams, fromS), {
      onChange: (player) => this.#follow(player),
      onFailure: (failure) => {
        this.#hasFailed = true;
        showFailure(failure);
      },
    });
    this.#follow(this.player);
  }

  close() {
    this.player?.close();
    this.#sources = "";
    this.#row.setOpen(false);
    card.hidden = true;
    home.append(card);
  }

  /** @param {Uint8Array[]} streams */
  async #read(streams) {
    const sources = this.#sources;
    const note = await openNote(streams).catch(() => null); // the player fails too, and says why
    if (!note || sources !== this.#sources) return;
    this.#note = note;
    const spans = showWords(note.words, note.mode);
    spans.forEach((span, n) => {
      span.onclick = () => this.player?.seek(note.words[n].startS + 1 / SAMPLE_RATE); // within it, however it is rounded
    });
    this.#lights = new WordLights(wordBox, note.words, spans);
    showMelody(note);
    showSize(note);
    showPackets(this.#row.entry.direction === "received" ? note.packets : null);
    const remarks = [...(this.#row.entry.ambiguous ? [AMBIGUOUS] : []), ...note.missingProfiles.map(plainVoiceWords)];
    byId("remarks").replaceChildren(...remarks.map((remark) => element("li", "", remark)));
    card.removeAttribute("aria-busy");
    this.#row.reveal();
  }

  /** @param {Player} player */
  #follow(player) {
    const { positionS, isPlaying } = player;
    const { seconds, parts } = this.#row.entry;
    if (isPlaying && this.#hasFailed) {
      this.#hasFailed = false;
      if (!this.#note) this.#read(parts.map(({ bytes }) => bytes));
    }
    this.#row.follow(player);
    this.#lights?.follow(player);
    setText(byId("elapsed"), clock(positionS));
    byId("heard", SVGRectElement).width.baseVal.value = positionS && 20 + (WIDTH * positionS) / seconds;
    slider.valueAsNumber = positionS;
    // A screen reader would speak each change, over the note.
    if (!isPlaying) slider.setAttribute("aria-valuetext", `${positionS.toFixed(1)} of ${seconds.toFixed(1)} seconds`);
  }
}

/**
 * Save a note's sound. That goes on whichever note is open meanwhile.
 * @param {Entry} entry
 */
async function saveWav({ id, parts, words }) {
  if (beingSaved.has(id)) return;
  beingSaved.add(id);
  clearNotices();
  const make = async () => {
    const streams = parts.map(({ bytes }) => bytes);
    const blocks = [];
    for await (const block of soundOf(streams, 0)) blocks.push(block);
    saveFile(new File([wavOf(concatenated(blocks), SAMPLE_RATE)], fileName(words, "wav"), { type: "audio/wav" }));
  };
  await patiently(make(), "Making the WAV file…").catch(showFailure);
  beingSaved.delete(id);
}

/**
 * Fill the card with what the entry itself holds, until the worker has read the note.
 * @param {Entry} entry
 */
function showOutline({ words, seconds }) {
  card.setAttribute("aria-busy", "true");
  showWords(words, "phonetic");
  wordBox.scrollTop = 0;
  byId("melody-line", SVGPathElement).setAttribute("d", "");
  byId("length").textContent = clock(seconds);
  slider.max = String(seconds);
  for (const id of ["pitch-range", "size", "remarks"]) byId(id).replaceChildren();
  showPackets(null);
}

/**
 * Show the words, and give each one's element.
 * @param {Entry["words"]} words
 * @param {OpenNote["mode"]} mode
 */
function showWords(words, mode) {
  const spans = words.map((word) => wordElement(word, "span"));
  const none = mode === "phonetic" ? "This note has no words." : "This note carries sound, without its words.";
  wordBox.replaceChildren(words.length ? "" : element("span", "wordless", none));
  for (const span of spans) wordBox.append(span, " ");
  byId("key").textContent = keyTo(words);
  return spans;
}

/** @param {OpenNote} note */
function showMelody(note) {
  const line = melodyLine(note);
  const [low, high] = [line?.lowHz, line?.highHz].map((hz) => hz?.toFixed(0));
  byId("melody-line", SVGPathElement).setAttribute("d", line?.path ?? "");
  byId("melody", SVGSVGElement).setAttribute("aria-label", line ? `Melody, from ${low} to ${high} hertz` : "No melody");
  byId("pitch-range").textContent = line ? `Melody, ${low}–${high} Hz` : "No melody";
}

/** @param {OpenNote} note */
function showSize({ bytes, seconds, complete }) {
  const rate = seconds && complete ? ` · ${Math.round((8 * bytes) / seconds).toLocaleString("en")} bit/s` : "";
  byId("size").textContent = `${counted(bytes, "byte", "bytes")} · ${seconds.toFixed(1)} s${rate}`;
}

/** @param {Packets | null} packets */
function showPackets(packets) {
  byId("packets").hidden = !packets;
  if (!packets) return;
  const mark = (/** @type {number} */ place) => element("span", packets.missing.includes(place) ? "missing" : "");
  const length = packets.known <= MOST_MARKS ? packets.known : 0;
  byId("packet-marks").replaceChildren(...Array.from({ length }, (_, place) => mark(place)));
  byId("packet-words").textContent = packetWords(packets);
  byId("packets").classList.toggle("incomplete", packets.missing.length > 0);
}
