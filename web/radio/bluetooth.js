/** A radio by Web Bluetooth. One characteristic takes messages, one gives them, and a third says when there are any. */

/** @import { Bluetooth, BluetoothDevice, Line, Transport } from "./types.js" */

const SERVICE = "6ba1b218-15a8-461f-9fa8-5dcae273eafd";
const TO_RADIO = "f75c76d2-129e-4dad-a1dd-7866124401e7";
const FROM_RADIO = "2c55e69e-4993-11ed-b878-0242ac120002";
const NEWS = "ed9da18c-a800-4f66-a670-aa7547e34453";

/**
 * Let the user pick a radio. Call this from a tap.
 * @param {Bluetooth} bluetooth
 */
export async function pickByBluetooth(bluetooth) {
  return transportTo(await bluetooth.requestDevice({ filters: [{ services: [SERVICE] }] }));
}

/**
 * The radio of an earlier visit, if the browser remembers it.
 * @param {Bluetooth} bluetooth
 * @param {string} id
 */
export async function findByBluetooth(bluetooth, id) {
  const devices = (await bluetooth.getDevices?.()) ?? [];
  const device = devices.find((device) => device.id === id);
  return device && transportTo(device);
}

/**
 * @param {BluetoothDevice} device
 * @returns {Transport}
 */
function transportTo(device) {
  return { id: device.id, open: (onMessage, signal) => open(device, onMessage, signal) };
}

/**
 * @param {BluetoothDevice} device
 * @param {(bytes: Uint8Array) => void} onMessage
 * @param {AbortSignal} signal
 * @returns {Promise<Line>}
 */
async function open(device, onMessage, signal) {
  const { gatt } = device;
  signal.addEventListener("abort", () => gatt.disconnect()); // which also ends an attempt to connect
  await gatt.connect();
  const service = await gatt.getPrimaryService(SERVICE);
  const toRadio = await service.getCharacteristic(TO_RADIO);
  const fromRadio = await service.getCharacteristic(FROM_RADIO);
  const news = await service.getCharacteristic(NEWS);
  await news.startNotifications();
  signal.throwIfAborted();

  let drop = () => {};
  /** @type {Promise<void>} */
  const closed = new Promise((resolve) => (drop = resolve));
  device.addEventListener("gattserverdisconnected", drop, { signal });
  signal.addEventListener("abort", drop);

  // Android refuses an operation while another is under way, so they take turns. Any failure counts as a drop.
  let latest = Promise.resolve();
  const inTurn = (/** @type {() => Promise<void>} */ operation) => {
    const done = latest.then(operation);
    latest = done.catch(drop);
    return done;
  };

  const readAll = async () => {
    while (!signal.aborted) {
      const { buffer, byteOffset, byteLength } = await fromRadio.readValue();
      if (!byteLength) return;
      onMessage(new Uint8Array(buffer, byteOffset, byteLength));
    }
  };
  const poll = () => void inTurn(readAll);
  news.addEventListener("characteristicvaluechanged", poll, { signal });

  const write = async (/** @type {Uint8Array} */ message) => {
    await inTurn(() => toRadio.writeValueWithResponse(message));
    poll();
  };
  return { write, closed, poll };
}
