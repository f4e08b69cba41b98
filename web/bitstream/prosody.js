/** How a phrase is said. Each function reads one kind of symbol for all its phones, and fills that in on them. */

import { PAUSE } from "./phones.js";

/** @import { SymbolSource } from "./symbols.js" */
/** @import { Phonetics, Tables } from "./tables.js" */
/** @import { Phone, Phrase } from "./types.js" */

/** Where the classes of a phone's expected length begin, a sixth of an octave apart. */
export const CLASS_EDGES_MS = [32, 36, 40, 45, 50, 56, 63, 71, 79, 89, 100, 112, 126, 141, 158, 178, 200, 224, 251];
const CLASSES = CLASS_EDGES_MS.length + 1;
export const USUAL_TEMPO = 3;

/** The contexts of a duration, after those of the other phones' classes and the syllabic ones'. */
const [FIRST_PAUSE, INNER_PAUSE, LAST_PAUSE] = [40, 41, 42];
export const HELD_ON = 43;

/** What a duration of 0 adds, before another follows. */
export const HOLD_MS = 500;

/** The contexts of a phrase's first pitch point, gain and pause gain. */
export const [FIRST_PITCH, FIRST_GAIN, FIRST_PAUSE_GAIN] = [18, 12, 13];

/** A pitch point's place. */
const [AFTER_A_GAP, JOINED, OPENS_RUN, CLOSES_RUN] = [0, 1, 2, 3];
export const IN_CADENCE = 4;

/** The pause that closes a run, and the spacing of the points at the end of such a run. */
const [CLOSING_PAUSE_MS, CADENCE_SPACING_MS] = [300, 150];

/** The longest pause that may have segments. */
const LONGEST_SEGMENTED_PAUSE_MS = 2000;

/** A segment's size is how many of these it outlasts. The sizes in a doubted word come after those three. */
const SIZE_EDGES_MS = [55, 105];

/**
 * @param {SymbolSource} source
 * @param {Phonetics} phonetics
 * @param {Phrase} phrase
 */
export function readDurations(source, phonetics, phrase) {
  const { shape, data: stateLengths } = source.tables.arrays["codebooks.states"];
  phrase.phones.forEach((phone, i) => {
    const isLast = i === phrase.phones.length - 1;
    const byState = source.header.mode === "reference" && !isLast;
    const read = (/** @type {number} */ context) =>
      byState ? source.read("state_durations", context) : source.read("duration", isLast ? 0 : phrase.step, context);
    const lengthen = (/** @type {number} */ frames) => {
      phone.frames += frames;
      phrase.frames += frames;
      source.addSound((1000 * frames * phonetics.shift) / phonetics.sampleRate);
    };

    let value = read(byState ? phone.phone : durationContext(source.tables, phonetics, phrase, i));
    for (; value === 0; value = read(byState ? phonetics.count : HELD_ON)) lengthen(phonetics.frames(HOLD_MS));
    if (byState) {
      const lengths = Array.from(stateLengths.subarray((value - 1) * shape[1], value * shape[1]));
      phone.stateFrames = lengths.with(shape[1] >> 1, lengths[shape[1] >> 1] + phone.frames);
      lengths.forEach(lengthen);
    } else {
      lengthen(value);
    }
  });
}

/**
 * The class of the length that a phone's states and role lead one to expect.
 *
 * @param {Tables} tables
 * @param {Phonetics} phonetics
 * @param {Phone[]} phones
 * @param {number} i The phone's place.
 */
export function lengthClass({ arrays }, phonetics, phones, i) {
  const { phone, role } = phones[i];
  const states = phonetics.states(phones[i - 1]?.phone ?? PAUSE, phone, phones[i + 1]?.phone ?? PAUSE);
  const ticks = states.reduce((sum, state) => sum + arrays["acoustics.length_ticks"].data[state], 0);
  const stretch = arrays["prosody.stretches"].data[role];
  const ms = Math.floor((ticks * stretch * 1000 * phonetics.shift) / (1024 * phonetics.sampleRate));
  return CLASS_EDGES_MS.filter((edge) => edge <= ms).length;
}

/**
 * A pause's place in the phrase, or another phone's class of length with its correction and at the phrase's tempo.
 *
 * @param {Tables} tables
 * @param {Phonetics} phonetics
 * @param {Pick<Phrase, "phones" | "tempo">} phrase
 * @param {number} i The phone's place.
 */
export function durationContext(tables, phonetics, { phones, tempo }, i) {
  const { phone, correction } = phones[i];
  if (phone === PAUSE) return i === phones.length - 1 ? LAST_PAUSE : i === 0 ? FIRST_PAUSE : INNER_PAUSE;
  const expected = lengthClass(tables, phonetics, phones, i) + correction.classes + tempo - USUAL_TEMPO;
  return Math.min(Math.max(expected, 0), CLASSES - 1) + (phonetics.syllabic[phone] ? CLASSES : 0);
}

/**
 * @param {SymbolSource} source
 * @param {Phonetics} phonetics
 * @param {Phrase} phrase
 */
export function readPitch(source, phonetics, phrase) {
  let pitch = FIRST_PITCH;
  for (const { at, place } of pitchPoints(source, phonetics, phrase)) {
    pitch = source.read("pitch", phrase.step, place, pitch);
    phrase.phones[at].pitches.push(pitch);
  }
}

/**
 * The pitch points of a phrase whose lengths are known: the phone that each is `at`, and its `place`, which is a context.
 *
 * @param {Pick<SymbolSource, "format" | "header">} stream
 * @param {Phonetics} phonetics
 * @param {Pick<Phrase, "phones" | "step">} phrase
 */
export function pitchPoints({ format, header }, phonetics, { phones, step }) {
  const { pitchSpacingMs, pitchOnAllVoiced } = format.steps[step];
  const onAllVoiced = pitchOnAllVoiced || !phones.some(({ phone }) => phonetics.syllabic[phone]);
  const carries = onAllVoiced ? phonetics.voiced : phonetics.syllabic;
  const cadences = format.cadences ? findCadences(phones, phonetics, header.live) : new Map();

  /** @type {{at: number, run: number}[]} */
  const points = [];
  let run = 0;
  phones.forEach(({ phone, frames }, at) => {
    if (phone === PAUSE) run++;
    const count = carries[phone] ? Math.ceil(frames / phonetics.frames(pitchSpacingMs)) : 0;
    for (let j = 0; j < Math.max(count, cadences.get(at) ?? 0); j++) points.push({ at, run });
  });

  return points.map(({ at, run }, i) => {
    let place = AFTER_A_GAP;
    if (cadences.has(at)) place = IN_CADENCE;
    else if (points[i - 1]?.run !== run) place = OPENS_RUN;
    else if (points[i + 1]?.run !== run) place = CLOSES_RUN;
    else if (points[i - 1].at >= at - 1) place = JOINED;
    return { at, place };
  });
}

/**
 * The phones in a cadence, which runs from the last syllabic phone but one of a closed run to its end.
 *
 * @param {Phone[]} phones
 * @param {Phonetics} phonetics
 * @param {boolean} live Whether the last run may go on in the next phrase.
 * @returns {Map<number, number>} By its place, the fewest points that each has.
 */
function findCadences(phones, phonetics, live) {
  const pointsOf = (/** @type {Phone} */ { frames }) => Math.ceil(frames / phonetics.frames(CADENCE_SPACING_MS));
  const fewest = new Map();
  let [closed, syllablesLater] = [!live, 0];
  for (let at = phones.length - 1; at >= 0; at--) {
    const { phone, frames } = phones[at];
    if (closed && syllablesLater <= 1) fewest.set(at, 0);
    if (closed && syllablesLater === 0 && phonetics.syllabic[phone]) {
      fewest.set(at, Math.max(pointsOf(phones[at]), Math.min(frames, 2)));
      if (phonetics.voiced[phones[at + 1]?.phone ?? PAUSE]) fewest.set(at + 1, pointsOf(phones[at + 1]));
    }
    if (phonetics.syllabic[phone]) syllablesLater++;
    if (phone === PAUSE) {
      closed = frames >= phonetics.frames(CLOSING_PAUSE_MS) || at === phones.length - 1;
      syllablesLater = 0;
    }
  }
  return fewest;
}

/**
 * @param {SymbolSource} source
 * @param {Phonetics} phonetics
 * @param {Phrase} phrase
 */
export function readGains(source, { syllabic }, { phones, step }) {
  let gain = FIRST_GAIN;
  for (const phone of phones) if (syllabic[phone.phone]) phone.gain = gain = source.read("gain", step, gain);
  gain = FIRST_PAUSE_GAIN;
  for (const phone of phones) if (phone.phone === PAUSE) phone.gain = gain = source.read("pause_gain", gain);
}

/**
 * @param {SymbolSource} source
 * @param {Phonetics} phonetics
 * @param {Phrase} phrase
 */
export function readSegments(source, phonetics, phrase) {
  const { segmentScales } = source.format;
  const { phones, step } = phrase;
  for (const { at, group, size } of segmentPlaces(source, phonetics, phrase)) {
    const depth = source.read("segment_depth", step, group, size);
    const scale = segmentScales && depth > 0 ? segmentScales[source.read("segment_scale", step, depth - 1)] : 1;
    phones[at].segments.push({ scale, indexes: source.readMany("segment_index", depth) });
  }
}

/**
 * The segments of a phrase whose lengths are known. Each is `part` of the `count` in the phone that it is `at`, and has
 * the contexts `group` and `size`.
 *
 * @param {Pick<SymbolSource, "format">} stream
 * @param {Phonetics} phonetics
 * @param {Pick<Phrase, "phones" | "words" | "step">} phrase
 */
export function segmentPlaces({ format }, phonetics, { phones, words, step }) {
  const { segmentSpacingMs, segmentsInPauses } = format.steps[step];
  if (segmentSpacingMs === null) return [];
  const doubted = new Set(words.flatMap(({ first, end, doubtful }) => (doubtful ? phones.slice(first, end) : [])));
  return phones.flatMap((each, at) => {
    const { phone, frames } = each;
    if (phone === PAUSE && !(segmentsInPauses && frames <= phonetics.frames(LONGEST_SEGMENTED_PAUSE_MS))) return [];
    const count = Math.ceil(frames / phonetics.frames(segmentSpacingMs));
    const size =
      SIZE_EDGES_MS.filter((ms) => phonetics.frames(ms) < Math.floor(frames / count)).length +
      (doubted.has(each) ? SIZE_EDGES_MS.length + 1 : 0);
    return Array.from({ length: count }, (_, part) => ({ at, part, count, group: phonetics.groups[phone], size }));
  });
}
