// Uses the page in a frame as a sender would, and reports each step to sending.py, which also defines loopInAWorker.

const frame = document.body.appendChild(Object.assign(document.createElement("iframe"), { width: 390, height: 844 }));
const byId = (id) => frame.contentDocument.getElementById(id);
const tell = (step, facts = {}) => fetch(`report?${encodeURIComponent(JSON.stringify({ step, ...facts }))}`);

/** Wait until an element passes a test. It is tried at each change, since polling would cost CPU time. */
function until(id, passes) {
  return new Promise((resolve, reject) => {
    const check = () => {
      const refusal = frame.contentDocument.querySelector(".refusal");
      if (!refusal && !passes(byId(id))) return;
      observer.disconnect();
      if (refusal) reject(new Error(refusal.textContent));
      else resolve();
    };
    const observer = new MutationObserver(check);
    for (const each of [id, "notices"])
      observer.observe(byId(each), { attributes: true, childList: true, subtree: true });
    check();
  });
}

async function polled(isTrue) {
  while (!isTrue()) await new Promise((resolve) => setTimeout(resolve, 50));
}

const showing = (id, text) => until(id, ({ textContent }) => textContent.includes(text));
const unhidden = (id) => until(id, ({ hidden }) => !hidden);

async function download() {
  await tell("listening");
  byId("speak").click();
  await polled(() => byId("download").checkVisibility());
  byId("download").click();
  await showing("notices", "Ready to send");
}

function firstSound() {
  const { prototype } = frame.contentWindow.AudioBufferSourceNode;
  const { start } = prototype;
  return new Promise((resolve) => {
    prototype.start = function (when) {
      prototype.start = start;
      resolve(start.call(this, when));
    };
  });
}

async function record(seconds) {
  let longestTaskMs = 0;
  new PerformanceObserver((list) => {
    for (const { duration } of list.getEntries()) longestTaskMs = Math.max(longestTaskMs, duration);
  }).observe({ type: "longtask" });

  await tell("speak");
  byId("speak").click();
  await unhidden("recording");
  await until("recording-time", ({ textContent }) => Number(textContent.slice(2)) >= seconds);
  const stoppedMs = performance.now();
  const sinceStopS = () => (performance.now() - stoppedMs) / 1000;
  byId("speak").click();
  const told = tell("stop");
  await unhidden("draft");
  const wordsS = sinceStopS();
  const sound = firstSound().then(sinceStopS);
  await told;
  await tell("words");
  byId("hear").click();
  await tell("sound", { wordsS, soundS: await sound, longestTaskMs, words: byId("draft-words").children.length });
  byId("discard").click();
  await showing("notices", "Recording discarded");
}

async function run() {
  const { notes, seconds } = await (await fetch("plan")).json();
  await new Promise((onload) => Object.assign(frame, { onload, src: "./" }));
  await showing("offline", "Works offline");
  await polled(() => frame.contentDocument.body.classList.contains("sends"));
  if (!notes) return download();
  for (let note = 0; note < notes; note++) await record(seconds);
  frame.remove();
  await tell("loop", { ms: await loopInAWorker() });
}

await run().then(
  () => tell("end"),
  (error) => tell("error", { cause: String(error) }),
);
