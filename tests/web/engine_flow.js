// Uses the page in a frame as a user would, and reports to test_page_engines.py. So it needs no driver for any browser.

const frame = document.body.appendChild(Object.assign(document.createElement("iframe"), { width: 360, height: 740 }));
const find = (selector) => frame.contentDocument?.querySelector(selector);
const texts = (selector) => [...frame.contentDocument.querySelectorAll(selector)].map((each) => each.textContent);
const tell = (what, facts) => fetch(`${what}?${encodeURIComponent(JSON.stringify(facts))}`).catch(() => {});

/** Wait until an element shows that has this selector and text. The test has the deadline. */
async function shown(selector, text = "") {
  await tell("waiting", [selector, text]);
  while (!(find(selector)?.getClientRects().length && find(selector).textContent.includes(text))) {
    if (find(".refusal")) throw new Error(find(".refusal").textContent);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  return find(selector);
}

async function press(selector, text) {
  (await shown(selector, text)).click();
}

async function visit(address) {
  await new Promise((onload) => Object.assign(frame, { onload, src: address }));
  await shown("#offline", "Works offline");
}

/** Let the microphone play a file, and give a promise of its end. */
async function speakInto(page) {
  const context = new page.AudioContext();
  const buffer = await context.decodeAudioData(await (await fetch("speech.wav")).arrayBuffer());
  const source = new page.AudioBufferSourceNode(context, { buffer });
  const { stream } = source.connect(context.createMediaStreamDestination());
  Object.defineProperty(page.navigator, "mediaDevices", { value: { getUserMedia: async () => stream } });
  await press("#speak");
  await shown("#recording-state", "Speak now");
  source.start();
  await new Promise((onended) => Object.assign(source, { onended }));
}

async function run() {
  const { site, line } = await (await fetch("given.json")).json();
  await visit(site);
  await press("#speak");
  await press("#download");
  await shown("#notices", "Ready to send");
  await tell("offline", null);

  await visit(`${site}?again#${line}`);
  await shown("#size", "bytes");
  const pasted = texts("#words bdi");
  await press(".entry .play");
  await shown("#words .lit");

  const page = frame.contentWindow;
  await speakInto(page);
  await press("#speak", "Stop");
  await shown("#draft-title");
  const heard = texts("#draft-words bdi");
  await press("#draft-words button");
  (await shown("#editor-text")).value = "ranger";
  await press("#editor-form button");
  await shown("#draft-words button", "ranger");

  // A script's click may not use the clipboard.
  const copied = new Promise((writeText) =>
    Object.defineProperty(page.navigator, "clipboard", { value: { writeText } }),
  );
  await press("#next");
  await press("#ways button", "Copy");
  await shown(".message .state", "Copied");
  return { pasted, heard, sent: await copied };
}

tell("report", await run().catch((error) => ({ error: String(error) })));
