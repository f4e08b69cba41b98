/** What a transport is, and the parts of Web Bluetooth and Web Serial that we use, which TypeScript does not know. */

/**
 * @typedef {object} Transport A way to one radio, which can be opened again after a drop.
 * @property {string} id By which the browser may find the radio again on a later visit.
 * @property {(onMessage: (bytes: Uint8Array) => void, signal: AbortSignal) => Promise<Line>} open The signal closes it.
 */

/**
 * @typedef {object} Line An open transport.
 * @property {(message: Uint8Array) => Promise<void>} write
 * @property {Promise<void>} closed Settles once the line has dropped or was closed, and can be opened again.
 * @property {() => void} [poll] Looks for messages that the radio has not announced.
 */

/**
 * @typedef {object} Bluetooth
 * @property {(options: { filters: { services: string[] }[] }) => Promise<BluetoothDevice>} requestDevice
 * @property {() => Promise<BluetoothDevice[]>} [getDevices]
 */

/** @typedef {EventTarget & { id: string, gatt: GattServer }} BluetoothDevice */

/**
 * @typedef {object} GattServer
 * @property {() => Promise<unknown>} connect
 * @property {() => void} disconnect
 * @property {(uuid: string) => Promise<{ getCharacteristic(uuid: string): Promise<Characteristic> }>} getPrimaryService
 */

/**
 * @typedef {EventTarget & {
 *   readValue(): Promise<DataView>,
 *   writeValueWithResponse(bytes: Uint8Array): Promise<void>,
 *   startNotifications(): Promise<unknown>,
 * }} Characteristic
 */

/** @typedef {{ requestPort(): Promise<SerialPort>, getPorts(): Promise<SerialPort[]> }} Serial */

/**
 * @typedef {object} SerialPort
 * @property {() => { usbVendorId?: number, usbProductId?: number }} getInfo
 * @property {(options: { baudRate: number, bufferSize: number }) => Promise<void>} open
 * @property {() => Promise<void>} close
 * @property {ReadableStream<Uint8Array> | null} readable
 * @property {WritableStream<Uint8Array>} writable
 */

export {};
