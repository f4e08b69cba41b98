/** The microphone, as blocks of mono samples. */

import { endRecording, prepareForRecording } from "../audio-session.js";

/** The recogniser is trained on noisy speech, and the browser's own processing is tuned for calls. */
const CONSTRAINTS = { channelCount: 1, echoCancellation: false, noiseSuppression: false, autoGainControl: false };

/** @type {Record<string, string>} By the name of the browser's error. */
const REFUSALS = {
  NotAllowedError:
    "The page may not use the microphone. Allow that in the browser’s settings for this site, and try again.",
  NotFoundError: "No microphone was found. Connect one, and try again.",
  NotReadableError: "The microphone is in use, perhaps by a call. Try again when that has ended.",
};

/**
 * Start recording.
 * @param {(samples: Float32Array<ArrayBuffer>, sampleRate: number) => void} onSamples
 * @param {() => void} onInterrupted Called if the microphone is taken away, as by a call or by another app.
 * @returns {Promise<() => void>} What ends the recording. A failure's message is meant for the user.
 */
export async function openMicrophone(onSamples, onInterrupted) {
  /** @type {MediaStream | undefined} */
  let stream;
  /** @type {AudioContext | undefined} */
  let context;
  const listening = new AbortController();
  const { signal } = listening;
  const close = () => {
    listening.abort();
    for (const track of stream?.getTracks() ?? []) track.stop();
    context?.close().catch(() => {});
    endRecording();
  };

  try {
    prepareForRecording();
    stream = await navigator.mediaDevices.getUserMedia({ audio: CONSTRAINTS });
    // At the device's own rate, since not every browser resamples a microphone.
    context = new AudioContext();
    const { sampleRate } = context;
    await context.audioWorklet.addModule(new URL("capture.js", import.meta.url));
    const capture = new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
    capture.port.addEventListener("message", ({ data }) => onSamples(data, sampleRate), { signal });
    capture.port.start();
    // The worklet's output is silent. Some browsers run only nodes that lead to the loudspeaker.
    context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
    context.resume().catch(() => {});
  } catch (error) {
    close();
    const { name, message } = Object(error);
    throw new Error(REFUSALS[name] ?? `The microphone could not be started: ${message}`);
  }

  const [track] = stream.getAudioTracks();
  track.addEventListener("mute", onInterrupted, { signal });
  track.addEventListener("ended", onInterrupted, { signal });
  context.addEventListener("statechange", () => context.state === "running" || onInterrupted(), { signal });
  document.addEventListener("visibilitychange", () => document.hidden && onInterrupted(), { signal });
  return close;
}
