/**
 * Stands in for `navigator.bluetooth` and `navigator.serial`, with the stand-in mesh behind them. Each is as strict as a
 * browser where that matters: one GATT operation at a time, no use of what a drop has ended, and no closing of a port
 * whose streams are locked. `urls` says where each is served, and `window.portFaults` lists the rules that were broken.
 */
(urls) => {
  const SERVICE = "6ba1b218-15a8-461f-9fa8-5dcae273eafd";
  const PIECE_BYTES = 61; // so that frames are cut up
  window.portFaults = [];

  const lost = () => new DOMException("The device has been lost.", "NetworkError");
  const misuse = (rule) => {
    portFaults.push(rule);
    return new DOMException(rule, "InvalidStateError");
  };
  const post = async (url, body) => {
    const response = await fetch(url, { method: "POST", body, keepalive: Boolean(body) }).catch(() => null);
    if (!response?.ok) throw lost();
    return response.arrayBuffer();
  };

  class Device extends EventTarget {
    id = "the stand-in";
    gatt = this;
    #session;

    async connect() {
      await post(`${urls.bluetooth}/connect`);
      this.#session = { isBusy: false };
    }

    disconnect() {
      if (this.#session) post(`${urls.bluetooth}/disconnect`).catch(() => {});
      this.#drop(this.#session);
    }

    #drop(session) {
      if (!session || session !== this.#session) return;
      this.#session = undefined;
      this.dispatchEvent(new Event("gattserverdisconnected"));
    }

    async #operate(session, path, body) {
      if (session !== this.#session) throw lost();
      if (session.isBusy) throw misuse("GATT operation already in progress.");
      session.isBusy = true;
      return post(urls.bluetooth + path, body).finally(() => (session.isBusy = false));
    }

    async #notify(session, news) {
      while (session === this.#session) {
        const answer = await post(`${urls.bluetooth}/wait`).catch(() => this.#drop(session));
        if (answer?.byteLength) news.dispatchEvent(new Event("characteristicvaluechanged"));
      }
    }

    async getPrimaryService(uuid) {
      if (uuid !== SERVICE) throw misuse("No such service.");
      const session = this.#session;
      const news = new EventTarget();
      news.startNotifications = async () => void this.#notify(session, news);
      const characteristics = {
        "f75c76d2-129e-4dad-a1dd-7866124401e7": {
          writeValueWithResponse: (bytes) => this.#operate(session, "/write", bytes),
        },
        "2c55e69e-4993-11ed-b878-0242ac120002": {
          readValue: async () => new DataView(await this.#operate(session, "/read")),
        },
        "ed9da18c-a800-4f66-a670-aa7547e34453": news,
      };
      return { getCharacteristic: async (uuid) => characteristics[uuid] };
    }
  }

  /** A drop counts as pulling the plug, and the radio then comes back as a new port. */
  class Port {
    readable = null;
    writable = null;

    getInfo() {
      return { usbVendorId: 0x239a, usbProductId: 0x8029 };
    }

    async open({ baudRate }) {
      if (this !== port) throw lost();
      if (this.writable || baudRate !== 115200) throw misuse("The port is open already, or at another speed.");
      await post(`${urls.serial}/connect`);
      const pull = async (stream) => {
        let bytes = new Uint8Array();
        while (!bytes.length && this.writable) bytes = new Uint8Array(await post(`${urls.serial}/read`));
        for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
          stream.enqueue(bytes.subarray(start, start + PIECE_BYTES));
        }
      };
      const unplug = (failure) => {
        if (this.writable) port = new Port();
        throw failure;
      };
      this.writable = new WritableStream({ write: (bytes) => post(`${urls.serial}/write`, bytes) });
      this.readable = new ReadableStream({ pull: (stream) => pull(stream).catch(unplug) }, { highWaterMark: 0 });
    }

    async close() {
      if (this.readable?.locked || this.writable?.locked) throw misuse("Cannot close a port with a locked stream.");
      this.readable = null;
      this.writable = null;
      await post(`${urls.serial}/disconnect`);
    }
  }

  const device = new Device();
  let port = new Port();
  const picking = (picked) => async () => {
    if (!navigator.userActivation.isActive) throw misuse("Must be handling a user gesture.");
    return picked();
  };
  // As in Chrome without flags, a Bluetooth device is not remembered, and a port is.
  Object.defineProperties(navigator, {
    bluetooth: { value: { requestDevice: picking(() => device) } },
    serial: { value: { requestPort: picking(() => port), getPorts: async () => [port] } },
  });
};
