/** A radio on a cable, by Web Serial. */

import { framed, FrameReader, WAKING } from "./framing.js";

/** @import { Line, Serial, SerialPort, Transport } from "./types.js" */

const BAUD_RATE = 115200;
const BUFFER_BYTES = 65536; // so that none is lost while the page is busy
/** After these, a port gives a new stream to read from. */
const PASSING_ERRORS = ["BreakError", "BufferOverrunError", "FramingError", "ParityError"];

/**
 * Let the user pick a port. Call this from a tap.
 * @param {Serial} serial
 */
export async function pickBySerial(serial) {
  return transportTo(serial, await serial.requestPort());
}

/**
 * The port of an earlier visit, if it is plugged in and cannot be taken for another.
 * @param {Serial} serial
 * @param {string} id
 */
export async function findBySerial(serial, id) {
  const port = onlyOneWith(id, await serial.getPorts());
  return port && transportTo(serial, port);
}

/** @param {SerialPort} port A browser tells only the model of a USB device. */
function idOf(port) {
  const { usbVendorId, usbProductId } = port.getInfo();
  return `${usbVendorId} ${usbProductId}`;
}

/**
 * @param {string} id
 * @param {SerialPort[]} ports
 */
function onlyOneWith(id, ports) {
  const alike = ports.filter((port) => idOf(port) === id);
  return alike.length === 1 ? alike[0] : undefined;
}

/**
 * @param {Serial} serial
 * @param {SerialPort} picked
 * @returns {Transport}
 */
function transportTo(serial, picked) {
  const id = idOf(picked);
  return {
    id,
    async open(onMessage, signal) {
      // A radio that was unplugged comes back as a new port.
      const ports = await serial.getPorts();
      const port = ports.includes(picked) ? picked : onlyOneWith(id, ports);
      if (!port) throw new Error("The radio is not plugged in.");
      return open(port, onMessage, signal);
    },
  };
}

/**
 * @param {SerialPort} port
 * @param {(bytes: Uint8Array) => void} onMessage
 * @param {AbortSignal} signal
 * @returns {Promise<Line>}
 */
async function open(port, onMessage, signal) {
  await port.open({ baudRate: BAUD_RATE, bufferSize: BUFFER_BYTES });
  const writer = port.writable.getWriter();
  writer.write(WAKING).catch(() => {}); // the next write fails too

  const readAndClose = async () => {
    await readMessages(port, onMessage, signal);
    // A port closes only once both its streams are free. One that is unplugged fails at each step, and is closed.
    await writer.abort().catch(() => {});
    writer.releaseLock();
    await port.close().catch(() => {});
  };
  return { write: (message) => writer.write(framed(message)), closed: readAndClose() };
}

/**
 * Read until the port drops, or the signal comes.
 * @param {SerialPort} port
 * @param {(bytes: Uint8Array) => void} onMessage
 * @param {AbortSignal} signal
 */
async function readMessages(port, onMessage, signal) {
  while (port.readable && !signal.aborted) {
    const frames = new FrameReader();
    const reader = port.readable.getReader();
    const cancel = () => reader.cancel().catch(() => {});
    signal.addEventListener("abort", cancel);
    try {
      for (;;) {
        const { value, done } = await reader.read();
        if (done) return;
        for (const message of frames.add(value)) onMessage(message);
      }
    } catch (error) {
      if (!PASSING_ERRORS.includes(Object(error).name)) return;
    } finally {
      signal.removeEventListener("abort", cancel);
      reader.releaseLock();
    }
  }
}
