/** Runs one job of `web/radio/` for test_radio.py: JSON in, and JSON out. Bytes are lists of numbers. */

import { readFileSync } from "node:fs";

import { RadioSettings } from "../../web/radio/airtime.js";
import * as messages from "../../web/radio/messages.js";
import { decode, encode } from "../../web/protobuf.js";

const JOBS = {
  constants: () => ({ ...messages }),
  decode: (schema, bytes) => decode(messages[schema], Uint8Array.from(bytes)),
  encode: (schema, message) => encode(messages[schema], message),
  timing(loraBytes, role, firmware, sizes) {
    const settings = new RadioSettings(JOBS.decode("LORA_CONFIG", loraBytes), role, firmware);
    const [broadcast, direct] = [false, true].map((isDirect) => sizes.map((size) => settings.airtimeS(size, isDirect)));
    const { dutyCycle, longestText, waitS } = settings;
    return { broadcast, direct, dutyCycle, longestText, waitS, retryS: settings.retryS(1, false) };
  },
};

const answers = JSON.parse(readFileSync(0, "utf8")).map((given) => JOBS[process.argv[2]](...given));
console.log(JSON.stringify(answers, (_, value) => (value instanceof Uint8Array ? [...value] : value)));
