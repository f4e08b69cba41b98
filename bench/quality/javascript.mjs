// node javascript.mjs MOONSHINE BITRATE FOLDER: encode each NAME.wav there as NAME.bin, with the models loaded once.

import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { encoderWith } from "../../web/node/encode.js";
import { readWav } from "../../web/wav.js";

const [moonshine, bitrate, folder] = process.argv.slice(2);
const encoder = encoderWith(moonshine);
for (const name of readdirSync(folder)) {
  const { samples, sampleRate } = readWav(readFileSync(join(folder, name)));
  const draft = await encoder.analyse(samples, { sampleRate });
  const { pieces } = await encoder.write(draft, { bitrate: Number(bitrate) });
  writeFileSync(join(folder, name.replace(/wav$/, "bin")), pieces[0]);
}
