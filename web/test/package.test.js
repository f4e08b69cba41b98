import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "node:test";
import { fileURLToPath } from "node:url";

const WEB = fileURLToPath(new URL("..", import.meta.url));

const PROGRAM = `import { decode, encode } from "phonetic-vocoder";

const heard = await decode("Ann: PHV9QBW4N26DBBWA67JI8");
const sent = await encode(heard.samples, heard.sampleRate, { text: "no KD7", armor: "safe" });
const { note } = await decode(sent.lines);
console.log(note.words.map((word) => word.text).join(" "));

// @ts-expect-error The types know the kinds of armour.
await encode(heard.samples, heard.sampleRate, { armor: "strong" }).catch((error) => console.log(error.code));
`;

/**
 * @param {string} cwd
 * @param {string} command
 * @param {string[]} args
 */
function run(cwd, command, ...args) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8" });
  assert.equal(status, 0, stdout + stderr);
  return stdout;
}

test("the packed package installs elsewhere, has its types, and encodes and decodes with its own models", (context) => {
  const app = mkdtempSync(join(tmpdir(), "phovo-"));
  context.after(() => rmSync(app, { recursive: true }));
  run(WEB, "npm", "pack", "--pack-destination", app);
  assert.ok(!existsSync(join(WEB, "data")));
  const [packed] = readdirSync(app);
  writeFileSync(join(app, "package.json"), "{}");
  writeFileSync(join(app, "main.mjs"), PROGRAM);
  run(app, "npm", "install", "--no-audit", "--no-fund", `./${packed}`);
  assert.deepEqual(
    readdirSync(join(app, "node_modules")).filter((name) => name[0] !== "."),
    ["phonetic-vocoder"],
  );

  assert.equal(run(app, process.execPath, "main.mjs"), "no KD7\nbad_option\n");
  const tsc = join(WEB, "node_modules/typescript/bin/tsc");
  const strictly = "--noEmit --strict --allowJs --checkJs --skipDefaultLibCheck --module nodenext --target es2023";
  run(app, process.execPath, tsc, ...strictly.split(" "), "main.mjs");
});
