/** Telling Safari what the page's sound is for. Other browsers have no `audioSession`. */

const session = /** @type {{ audioSession?: { type: string } }} */ (navigator).audioSession;

let isRecording = false;

/** Otherwise an iPhone's silent switch mutes the page. */
export function prepareForPlaying() {
  if (session && !isRecording) session.type = "playback";
}

/** WebKit refuses the microphone to a session that is only for playback. */
export function prepareForRecording() {
  isRecording = true;
  if (session) session.type = "play-and-record";
}

export function endRecording() {
  isRecording = false;
  prepareForPlaying();
}
