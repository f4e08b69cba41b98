import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "node:test";
import { fileURLToPath } from "node:url";

import { crc32 } from "../bitstream/checksums.js";
import { wavOf } from "../wav.js";
import { json } from "./fixtures.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const STORED = "tests/compatibility/stored";
const LPC = "vectors/ordinary/lpc.phv";

/** @param {string[]} args */
const run = (...args) => spawnSync(process.execPath, ["web/cli.js", ...args], { cwd: ROOT, encoding: "utf8" });

/** @param {import("node:test").TestContext} context */
function scratch(context) {
  const folder = mkdtempSync(join(tmpdir(), "phovo-"));
  context.after(() => rmSync(folder, { recursive: true }));
  return folder;
}

test("packets in files and in a chat's text give the same WAV", (context) => {
  const folder = scratch(context);
  const [fromFiles, fromText] = ["files.wav", "text.wav"].map((name) => join(folder, name));
  const packets = [2, 0].map((place) => `vectors/ordinary/packet-${place}.phv`);
  const { status, stderr } = run(...packets, fromFiles);
  assert.equal(status, 0);
  assert.match(stderr, /^warning: Message \d+ lacks packet 1\.\n$/);
  writeFileSync(
    join(folder, "chat.txt"),
    packets.map((path) => `Ann: ${armoured(readFileSync(join(ROOT, path)))}\n`).join(""),
  );
  assert.equal(run(join(folder, "chat.txt"), fromText).status, 0);
  assert.deepEqual(readFileSync(fromText), readFileSync(fromFiles));
});

/** @param {Uint8Array} bytes In safe armour, as docs/format.md gives it. */
function armoured(bytes) {
  const bits = [...bytes, ...[16, 8, 0].map((shift) => (crc32(bytes) >> shift) & 255)]
    .map((byte) => byte.toString(2).padStart(8, "0"))
    .join("");
  return `PHV9${bits.replace(/.{1,5}/g, (five) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"[parseInt(five.padEnd(5, "0"), 2)])}8`;
}

test("--symbols prints a vector's JSON", () => {
  assert.deepEqual(JSON.parse(run("--symbols", LPC).stdout), json("vectors/ordinary/lpc.json"));
  assert.deepEqual(JSON.parse(run("--symbols", "vectors/faulty/wav.phv").stdout), json("vectors/faulty/wav.json"));
});

test("a failure is one line that names its cause, and leaves the output as it was", (context) => {
  const folder = scratch(context);
  const target = join(folder, "out.wav");
  const earlier = Buffer.from(wavOf(new Float32Array(3), 8000));
  writeFileSync(target, earlier);
  mkdirSync(join(folder, "folder.wav"));
  /** @type {[string[], number, RegExp][]} */
  const failures = [
    [["no\nsuch\x1b.phv", target], 1, /no\\u\{a\}such\\u\{1b\}\.phv: no such file/],
    [["LICENSE", target], 1, /LICENSE: .*stream/],
    [["vectors/ordinary/no.phv", target, "--model", folder], 1, /tables\.npz: no such file/],
    [[LPC, target, "--profile", "LICENSE"], 1, /not a profile/],
    [
      ["vectors/unusual/empty-packet-261-profile.phv", target, "--profile", `${STORED}/speaker.phvp`],
      1,
      /needs the profile/,
    ],
    [[LPC, join(folder, "folder.wav")], 1, /folder\.wav: /],
    [[LPC, join(folder, "packet.phv")], 2, /must end in \.wav/],
    [[LPC, target, "--loud"], 2, /--loud/],
  ];
  for (const [args, code, cause] of failures) {
    const { status, stderr } = run(...args);
    assert.match(stderr, /^error: [^\n]*\n$/);
    assert.match(stderr, cause);
    assert.equal(status, code);
  }
  assert.deepEqual(readdirSync(folder).sort(), ["folder.wav", "out.wav"]);
  assert.deepEqual(readFileSync(target), earlier);
});
