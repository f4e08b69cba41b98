/** The page's side of the service worker: starting it, filling its cache, and picking up what was shared. */

/** The site's address, with the closing slash. */
export const SITE = new URL("../../", import.meta.url).href;
const SHARED_CACHE = `phovo shared ${SITE}`;

/** Whether there is a service worker. On a first visit this waits for it, so that no model is fetched twice. */
export const hasServiceWorker = startServiceWorker();

async function startServiceWorker() {
  try {
    const { serviceWorker } = navigator;
    if (serviceWorker.controller) return true;
    const { installing } = await serviceWorker.register(`${SITE}service-worker.js`, { updateViaCache: "none" });
    return !installing || (await takesControl(installing));
  } catch {
    return false; // the site lacks HTTPS, or the browser forbids storage
  }
}

/**
 * @param {ServiceWorker} installing
 * @returns {Promise<boolean>}
 */
function takesControl(installing) {
  return new Promise((resolve) => {
    navigator.serviceWorker.addEventListener("controllerchange", () => resolve(true), { once: true });
    installing.addEventListener("statechange", () => installing.state === "redundant" && resolve(false));
  });
}

/**
 * Have the service worker do one of its `TASKS`.
 * @param {string} task
 * @param {string} [name] The file that it is about.
 * @returns {Promise<unknown>} Its result. A failure has the `name` of the error, such as "QuotaExceededError".
 */
export async function askServiceWorker(task, name) {
  const { active } = await navigator.serviceWorker.ready;
  const { port1, port2 } = new MessageChannel();
  active?.postMessage({ task, name }, [port2]);
  return new Promise((resolve, reject) => {
    port1.onmessage = ({ data }) => (data.failure ? reject(data.failure) : resolve(data.result));
  });
}

/**
 * Look for a newer version of the site, now and whenever the page comes back into view. Call this once the page has
 * loaded all it needs: Chromium may leave a version waiting if it is asked to take over while the old one is at work.
 * @param {() => void} onUpdate Called when one is whole on the device, or another tab has moved on to it.
 */
export async function watchForUpdate(onUpdate) {
  const registration = await navigator.serviceWorker.ready;
  const check = () => {
    if (registration.waiting) onUpdate();
    registration.installing?.addEventListener("statechange", check);
  };
  const look = () => registration.update().catch(() => {}); // fails whenever there is no network
  registration.onupdatefound = check;
  navigator.serviceWorker.addEventListener("controllerchange", onUpdate);
  document.addEventListener("visibilitychange", () => document.hidden || look());
  check();
  look();
}

/** Reload the page as its newest version. That also takes over by itself, once all of the site's tabs are closed. */
export async function reloadAsUpdated() {
  const { waiting } = await navigator.serviceWorker.ready;
  if (!waiting) return location.reload();
  navigator.serviceWorker.addEventListener("controllerchange", () => location.reload());
  waiting.postMessage("take over");
}

/**
 * Hand over each form that another app has shared. It is forgotten once `take` has ended.
 * @param {(form: FormData) => Promise<unknown>} take
 */
export async function forEachShared(take) {
  if (!(await globalThis.caches?.has(SHARED_CACHE).catch(() => false))) return;
  const cache = await caches.open(SHARED_CACHE);
  for (const key of await cache.keys()) {
    try {
      const form = await (await cache.match(key))?.formData();
      if (form) await take(form);
    } finally {
      await cache.delete(key);
    }
  }
}
