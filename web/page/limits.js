/** The most that the page takes on, so that no input can fill a phone's memory or keep its worker busy for long. */

/** A note's sound is held whole while it is saved, and this much takes 38 MB. */
export const MOST_NOTE_S = 600;

/** Of a file, or the characters of a text. Years of a chat fit. */
export const MOST_FILE_BYTES = 16e6;

/** For all that is given at once: the streams and packets, and the length of their sound. */
export const MOST_STREAMS_AT_ONCE = 1000;
export const MOST_S_AT_ONCE = 3 * 3600;

/** For which a deleted note can be restored. */
export const RESTORABLE_DAYS = 7;

/** Of a recording. */
export const MOST_RECORDING_S = 60;
