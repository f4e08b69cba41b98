import assert from "node:assert/strict";
import test from "node:test";

import { Connection, decodeIfIntact } from "../radio/connection.js";
import { RadioDescription } from "../radio/description.js";
import { framed, FrameReader, WAKING } from "../radio/framing.js";
import { ERRORS, EVERYONE, FROM_RADIO, PORTS, ROUTING, TO_RADIO, TRANSPORT_MQTT, USER } from "../radio/messages.js";
import { decode, encode } from "../protobuf.js";
import { Sender } from "../radio/sender.js";

/** @import { TestContext } from "node:test" */
/** @import { Heard } from "../radio/connection.js" */
/** @import { Message } from "../protobuf.js" */

const OWN = 1;
const BASE = 2;
const TO_BASE = "radio node !00000002";
const FULL_TEXT = "A".repeat(200);
const TEAM_KEY = new Uint8Array(32).fill(7);
const STEP_MS = 100;

/** A radio on LongFast, on a clock of its own. It takes each packet, and answers as `onPacket` says. */
class ScriptedRadio {
  id = "";
  lora = { usePreset: true, region: 1, hopLimit: 3, txEnabled: true };
  isInReach = true;
  isDeaf = false;
  opened = 0;
  /** @type {Message[]} What the client wrote, each with its time. */
  written = [];
  /** @type {Heard[]} */
  heard = [];
  /** @type {(packet: Message) => void} */
  onPacket = (packet) => this.answer(packet, BASE);
  /** @type {(message: Message) => void} */
  give = () => {};
  drop = () => {};

  /** @param {TestContext} context */
  constructor(context) {
    this.timers = context.mock.timers;
    this.timers.enable({ apis: ["setTimeout", "Date"] });
    context.mock.method(crypto.subtle, "digest", async () => new ArrayBuffer(32)); // which would take real time
    this.connection = new Connection(this, { onChange() {}, onHeard: (heard) => this.heard.push(heard) });
    this.sender = new Sender(this.connection);
  }

  get packets() {
    return this.written.filter(({ packet }) => packet);
  }

  /**
   * @param {(bytes: Uint8Array) => void} onMessage
   * @param {AbortSignal} signal
   */
  async open(onMessage, signal) {
    await null; // so that a test can still change the script
    this.opened++;
    if (!this.isInReach) throw new Error("out of reach");
    this.give = (message) => onMessage(encode(FROM_RADIO, message));
    /** @type {Promise<void>} */
    const closed = new Promise((resolve) => (this.drop = resolve));
    signal.addEventListener("abort", this.drop);
    return { closed, write: async (/** @type {Uint8Array} */ bytes) => this.#obey(decode(TO_RADIO, bytes)) };
  }

  /** @param {Message} message */
  #obey(message) {
    this.written.push({ ...message, timeS: Date.now() / 1000 });
    if (this.isDeaf) return;
    if (message.wantConfigId) {
      this.give({ myInfo: { myNodeNum: OWN } });
      this.give({ nodeInfo: { num: BASE, user: { longName: "Base" } } });
      this.give({ channel: { role: 1, settings: { name: "Team", psk: TEAM_KEY } } });
      this.give({ config: { lora: this.lora } });
      this.give({ configCompleteId: message.wantConfigId });
    } else if (message.packet) {
      this.give({ queueStatus: { meshPacketId: message.packet.id } });
      this.onPacket(message.packet);
    }
  }

  /**
   * @param {Message} packet
   * @param {number} from
   */
  answer({ id }, from, errorReason = ERRORS.NONE, transportMechanism = 0) {
    const decoded = { portnum: PORTS.routing, requestId: id, payload: encode(ROUTING, { errorReason }) };
    this.give({ packet: { from, to: OWN, transportMechanism, decoded } });
  }

  /** @param {number} seconds */
  async pass(seconds) {
    for (let passedMs = 0; passedMs < 1000 * seconds; passedMs += STEP_MS) {
      await new Promise(setImmediate);
      this.timers.tick(STEP_MS);
    }
  }

  /**
   * Let time pass until that is settled.
   * @template T
   * @param {Promise<T>} work
   */
  async finish(work) {
    let isDone = false;
    const watched = work.finally(() => (isDone = true));
    while (!isDone) {
      assert.ok(Date.now() < 3_600_000, "it never ends");
      await this.pass(STEP_MS / 1000);
    }
    return watched;
  }

  /** @param {"node" | "channel"} kind */
  async send(kind = "node", text = FULL_TEXT) {
    await this.finish(this.sender.turn());
    const id = kind === "node" ? TO_BASE : this.connection.radio.channels[0].id;
    return this.finish(this.sender.send(text, id, () => {}));
  }

  /** The seconds from each packet to the next, rounded down. */
  get gapsS() {
    return this.packets.slice(1).map(({ timeS }, place) => Math.floor(timeS - this.packets[place].timeS));
  }
}

/** @param {number} seed */
function randomBytes(seed) {
  const next = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) >>> 24;
  return (/** @type {number} */ length) => Uint8Array.from({ length }, next);
}

test("frames are found between lines of the log, however the bytes are cut", () => {
  const random = randomBytes(1);
  const messages = [0, 1, 255, 256, 512, 40].map(random);
  const noises = [[...Buffer.from("INFO | ”Ã\r\n")], [0x94], [0x94, 0xc3, 2, 1], [0x94, 0xc3], [...WAKING], []];
  const bytes = Uint8Array.from(messages.flatMap((message, place) => [...noises[place], ...framed(message)]));
  for (const size of [1, 2, 3, 7, 100, bytes.length]) {
    const reader = new FrameReader();
    const found = [];
    for (let start = 0; start < bytes.length; start += size)
      found.push(...reader.add(bytes.slice(start, start + size)));
    assert.deepEqual(found, messages);
  }
  assert.deepEqual([...framed(new Uint8Array(258)).slice(0, 4)], [0x94, 0xc3, 1, 2]);
});

test("random bytes are read or refused, and a message that is cut short is refused", () => {
  const random = randomBytes(2);
  for (let count = 0; count < 5000; count++) {
    try {
      decode(FROM_RADIO, random(count % 12));
    } catch (error) {
      assert.match(String(error), /^RangeError: The message/);
    }
  }
  const whole = encode(FROM_RADIO, { packet: { from: BASE, decoded: { payload: random(20) } } });
  for (let end = 1; end < whole.length; end++) assert.equal(decodeIfIntact(FROM_RADIO, whole.slice(0, end)), undefined);
});

test("a channel is public if its key is built in or missing, and its id follows its name and key", async () => {
  const channelsOf = async (/** @type {[string, Uint8Array][]} */ ...given) => {
    const channels = given.map(([name, psk], index) => ({ index, role: index ? 2 : 1, settings: { name, psk } }));
    return (await RadioDescription.of(channels.map((channel) => ({ channel })))).channels;
  };
  const none = new Uint8Array();
  const spelledOut = Buffer.from("1PG7OiApB1nwvP+rz05pAQ==", "base64");
  const first = await channelsOf(["A", Uint8Array.of(1)], ["B", none], ["C", spelledOut], ["Team", TEAM_KEY]);
  const second = await channelsOf(["Team", TEAM_KEY], ["B", none], ["Team", Uint8Array.of(0)]);
  const arePublic = [...first, ...second].map(({ isPublic }) => isPublic);
  assert.deepEqual(arePublic, [true, true, true, false, false, false, true]);
  assert.equal(first[3].id, second[0].id);
  assert.equal(new Set([...first, ...second].map(({ id }) => id)).size, 6);
});

test("a direct message from a licensed amateur's radio counts as public", async () => {
  for (const isLicensed of [false, true]) {
    const own = [{ myInfo: { myNodeNum: OWN } }, { nodeInfo: { num: OWN, user: { isLicensed } } }];
    const { nodes } = await RadioDescription.of([...own, { nodeInfo: { num: BASE } }]);
    assert.deepEqual(nodes, [
      { id: TO_BASE, name: "", address: "!00000002", to: BASE, channel: 0, isPublic: isLicensed },
    ]);
  }
});

test("messages keep to the duty cycle, counting the radio's own tries", async (context) => {
  const radio = new ScriptedRadio(context);
  await radio.send("channel");
  radio.onPacket = (packet) => radio.answer(packet, OWN, ERRORS.MAX_RETRANSMIT);
  assert.equal((await radio.send("channel")).fate, "unanswered");
  radio.onPacket = (packet) => setTimeout(() => radio.answer(packet, OWN), 12_000); // after the radio's second try
  await radio.send("channel");
  await radio.send("channel");
  assert.deepEqual(radio.gapsS, [19, 57, 38]); // a try takes 1.9 s, which is a tenth of the time
});

test("only the recipient's answer is an arrival, and an echo from MQTT is no relay", async (context) => {
  const radio = new ScriptedRadio(context);
  assert.deepEqual(await radio.send("node"), { fate: "arrived" });
  radio.onPacket = (packet) => radio.answer(packet, OWN);
  assert.deepEqual(await radio.send("channel"), { fate: "relayed" });
  assert.equal((await radio.send("node")).fate, "unanswered");
  assert.equal(Math.round(Date.now() / 1000 - radio.packets[2].timeS), 68);
  radio.onPacket = (packet) => radio.answer(packet, OWN, ERRORS.NONE, TRANSPORT_MQTT);
  assert.equal((await radio.send("channel")).fate, "unanswered");
  radio.onPacket = (packet) => radio.answer({ id: packet.id - 1 }, BASE);
  assert.equal((await radio.send("node")).fate, "unanswered");
});

test("an unknown key is tried again under a new id, and other refusals are final", async (context) => {
  const radio = new ScriptedRadio(context);
  const errors = [ERRORS.PKI_UNKNOWN_PUBKEY, ERRORS.RATE_LIMIT_EXCEEDED, ERRORS.NONE, ERRORS.DUTY_CYCLE_LIMIT];
  radio.onPacket = (packet) => radio.answer(packet, BASE, errors.shift() ?? ERRORS.PKI_UNKNOWN_PUBKEY);
  assert.equal((await radio.send()).fate, "arrived");
  assert.match(String((await radio.send()).cause), /has used the airtime/);
  assert.match(String((await radio.send()).cause), /has not learnt this radio’s key/);
  assert.equal(new Set(radio.packets.map(({ packet }) => packet.id)).size, 3 + 1 + 3);
});

test("a radio without a region is given nothing to send", async (context) => {
  const radio = new ScriptedRadio(context);
  radio.lora.region = 0;
  assert.match(String((await radio.send()).cause), /no region/);
  assert.deepEqual(radio.packets, []);
});

test("a message that a drop has swallowed is written again, and one that was taken is not", async (context) => {
  const radio = new ScriptedRadio(context);
  const dropForMinutes = async () => {
    radio.isInReach = false;
    radio.drop();
    await radio.pass(200);
    assert.equal(radio.connection.state, "reconnecting");
    radio.isInReach = true;
    radio.isDeaf = false;
    await radio.pass(16);
  };
  await radio.pass(1);
  radio.isDeaf = true;
  radio.onPacket = () => {};
  let taken = 0;
  const sending = radio.sender.send("hello", TO_BASE, () => taken++);
  await radio.pass(1);
  assert.equal(taken, 0);
  await dropForMinutes();
  await dropForMinutes();
  const [first, ...later] = radio.packets.map(({ packet }) => packet);
  radio.answer(first, BASE);
  assert.deepEqual([await sending, later, taken], [{ fate: "arrived" }, [first], 1]);
});

test("closing says goodbye, and leaves a message that was not taken unsent", async (context) => {
  const radio = new ScriptedRadio(context);
  await radio.pass(1);
  radio.isDeaf = true;
  const sending = radio.sender.send("hello", TO_BASE, () => {});
  await radio.pass(1);
  await radio.finish(radio.connection.close());
  assert.deepEqual([await sending, radio.written.at(-1)?.disconnect], [{ fate: "unsent" }, true]);
});

test("a radio gets heartbeats, and is asked again after its restart or our sleep, on the same line", async (context) => {
  const radio = new ScriptedRadio(context);
  radio.isDeaf = true; // as while it starts
  await radio.pass(3);
  radio.isDeaf = false;
  await radio.pass(130);
  assert.equal(radio.written.filter(({ heartbeat }) => heartbeat).length, 2);
  radio.give({ rebooted: true });
  await radio.pass(1);
  radio.timers.tick(1_000_000);
  await radio.pass(1);
  assert.deepEqual([radio.connection.state, radio.connection.count, radio.opened], ["connected", 3, 1]);
});

test("a device that never answers is given up", async (context) => {
  const radio = new ScriptedRadio(context);
  radio.isDeaf = true;
  await radio.finish(radio.connection.ended);
  assert.match(String(radio.connection.failure), /No Meshtastic radio answers/);
});

test("texts and private packets are heard under the sender's latest name, and other ports are not", async (context) => {
  const radio = new ScriptedRadio(context);
  await radio.pass(1);
  const hear = (/** @type {number} */ portnum, /** @type {Uint8Array} */ payload, to = EVERYONE) =>
    radio.give({ packet: { from: 9, to, id: 5, rxTime: 7, decoded: { portnum, payload } } });
  hear(PORTS.text, Buffer.from("héllo"));
  hear(PORTS.nodeInfo, Uint8Array.of(0xff));
  hear(PORTS.nodeInfo, encode(USER, { longName: "Cleo" }));
  hear(3, Uint8Array.of(1));
  hear(PORTS.private, Uint8Array.of(1, 2), OWN);
  const facts = { address: "!00000009", id: 5, time: 7000 };
  assert.deepEqual(radio.heard, [
    { ...facts, content: "héllo", name: "", channel: "Team" },
    { ...facts, content: Uint8Array.of(1, 2), name: "Cleo", channel: undefined },
  ]);
});
