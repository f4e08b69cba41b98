/** Before `npm pack`, copy in what the package takes from the rest of the repository. With --clean, remove it again. */

import { cpSync, rmSync } from "node:fs";

const MODELS = ["tables", "tables1", "voice", "recogniser", "commands", "spelling"].map(
  (name) => `english/${name}.npz`,
);
const COPIES = [
  ...[...MODELS, "lpc.npz"].map((name) => [`../codec/data/${name}`, `data/${name}`]),
  ["../docs/javascript.md", "README.md"],
  ["../LICENSE", "LICENSE"],
  ["../NOTICE", "NOTICE"],
];

const here = (/** @type {string} */ path) => new URL(`../${path}`, import.meta.url);

for (const made of ["data", "types", "README.md", "LICENSE", "NOTICE"])
  rmSync(here(made), { recursive: true, force: true });
if (!process.argv.includes("--clean")) for (const [source, target] of COPIES) cpSync(here(source), here(target));
