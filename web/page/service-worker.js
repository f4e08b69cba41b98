/**
 * Keeps the site for use offline, and takes what other apps share with it.
 *
 * Each file is kept under its name and digest. So a new version fetches only what has changed, and takes over only
 * when it is whole. This is a classic script, since not every phone runs a module as a service worker.
 */

/**
 * Each file's digest, by its path. `phovo page` fills this in.
 * @type {Record<string, string>}
 */
const FILES = {};

/** A digest of the whole site, which its index.html also holds. `phovo page` fills this in. */
const VERSION = "{version}";

const service = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const SCOPE = service.registration.scope;
const INDEX = "index.html";
const SHARE_TARGET = "phovo/share";
/** The files below this are fetched only for a user who sends. */
const SENDER_FOLDER = "phovo/sender/";
// Sites on one host share their caches, so the names hold the path. offline.js empties the one of what is shared.
const SITE_CACHE = `phovo site ${SCOPE}`;
const SHARED_CACHE = `phovo shared ${SCOPE}`;
/** An empty cache. It exists once the device has had all that sending needs, and then each update brings that too. */
const SENDS_MARK = `phovo sends ${SCOPE}`;
/** For one of the sender's files, which have 1 MB at most. A stalled download would otherwise block every retry. */
const STALLED_MS = 120_000;

const SENDER_FILES = Object.keys(FILES).filter((name) => name.startsWith(SENDER_FOLDER));
const LISTENER_FILES = Object.keys(FILES).filter((name) => !name.startsWith(SENDER_FOLDER));

/** @type {Map<string, Promise<void>>} */
const downloads = new Map();

/** @type {Record<string, (name: string) => Promise<unknown>>} What the page may ask for. */
const TASKS = {
  keep,
  keepListener: () => Promise.all(LISTENER_FILES.map(keep)),

  /** The names of the sender's files that are not on the device. */
  async lackingSender() {
    const keys = await (await caches.open(SITE_CACHE)).keys();
    const kept = new Set(keys.map(({ url }) => url));
    const lacking = SENDER_FILES.filter((name) => !kept.has(keyOf(name)));
    if (SENDER_FILES.length && !lacking.length) await caches.open(SENDS_MARK);
    return lacking;
  },

  async dropSender() {
    await caches.delete(SENDS_MARK);
    const cache = await caches.open(SITE_CACHE);
    await Promise.all(SENDER_FILES.map((name) => cache.delete(keyOf(name))));
  },
};

service.addEventListener("install", (event) => event.waitUntil(install()));

service.addEventListener("activate", (event) => event.waitUntil(dropOldFiles().then(() => service.clients.claim())));

service.addEventListener("message", (event) => {
  // This comes from the page of the version before, so its form never changes.
  if (event.data === "take over") return event.waitUntil(service.skipWaiting());
  const [port] = event.ports;
  const task = TASKS[event.data.task]?.(event.data.name) ?? Promise.reject(new Error("There is no such task."));
  const answered = task.then(
    (result) => port.postMessage({ result }),
    ({ name, message }) => port.postMessage({ failure: { name, message } }),
  );
  event.waitUntil(answered);
});

service.addEventListener("fetch", (event) => {
  const { request } = event;
  if (!request.url.startsWith(SCOPE)) return;
  const name = request.url.slice(SCOPE.length).replace(/[?#].*/, "") || INDEX;
  if (request.method === "POST" && name === SHARE_TARGET) event.respondWith(takeShared(request));
  if (request.method === "GET" && Object.hasOwn(FILES, name)) event.respondWith(serve(name));
});

async function install() {
  const isUpdate = Boolean(service.registration.active);
  // On a first visit the models come later, so that the page can ask for those that it needs first.
  await Promise.all(LISTENER_FILES.filter((name) => isUpdate || !name.endsWith(".npz")).map(keep));
  if (await caches.has(SENDS_MARK)) for (const name of SENDER_FILES) await keep(name);
}

/** @param {string} name */
function keyOf(name) {
  return `${SCOPE}${name}?${FILES[name]}`;
}

/**
 * The kept file. If it cannot be kept, as on a full disk, the host's will do.
 * @param {string} name
 */
async function serve(name) {
  const find = () => caches.match(keyOf(name), { cacheName: SITE_CACHE });
  const kept = await find()
    .then((found) => found ?? keep(name).then(find))
    .catch(() => undefined);
  return kept ?? fetch(SCOPE + name);
}

/**
 * Make sure that a file is in the cache, with one download however many ask.
 * @param {string} name
 */
function keep(name) {
  const kept = downloads.get(name) ?? download(name).finally(() => downloads.delete(name));
  downloads.set(name, kept);
  return kept;
}

/** @param {string} name */
async function download(name) {
  if (!Object.hasOwn(FILES, name)) throw new Error(`${name} is of another version`);
  const cache = await caches.open(SITE_CACHE);
  if ((await cache.keys(keyOf(name))).length) return;
  // The digest keeps out a site that is half uploaded. Some hosts add to HTML, so that need only name this version.
  const response = await fetch(SCOPE + name, {
    cache: "no-cache",
    integrity: name === INDEX ? "" : FILES[name],
    signal: name.startsWith(SENDER_FOLDER) ? AbortSignal.timeout(STALLED_MS) : null,
  });
  if (!response.ok) throw new Error(`${name}: ${response.status}`);
  if (name === INDEX && !(await response.clone().text()).includes(VERSION)) {
    throw new Error(`${name} is of another version`);
  }
  // A copy, since a response that was redirected may not answer a navigation.
  await cache.put(keyOf(name), new Response(response.body, { headers: response.headers }));
}

async function dropOldFiles() {
  const cache = await caches.open(SITE_CACHE);
  const wanted = new Set(Object.keys(FILES).map(keyOf));
  await Promise.all((await cache.keys()).filter(({ url }) => !wanted.has(url)).map((key) => cache.delete(key)));
}

/**
 * Put a shared form aside, and open the page, which picks it up. It never reaches the host.
 * @param {Request} request
 */
async function takeShared(request) {
  const cache = await caches.open(SHARED_CACHE);
  await cache.put(`${SCOPE}${SHARE_TARGET}?${crypto.randomUUID()}`, new Response(await request.formData()));
  return Response.redirect(SCOPE, 303);
}
