/** Finding and making elements. Text is only ever set as text, so nothing that a stranger wrote becomes markup. */

/** Characters that would reorder or hide the text around them: bidirectional overrides, and controls but white space. */
const UNRULY = /(?![\t\n\r])[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

const DOWNLOAD_MS = 60_000; // for which a saved file's address stays good, since a browser may first ask where to put it

/**
 * @template {Element} [E=HTMLElement]
 * @param {string} id
 * @param {new () => E} [type]
 * @returns {E}
 */
export function byId(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof (type ?? HTMLElement))) throw new Error(`The page lacks its element ${id}.`);
  return /** @type {E} */ (/** @type {Element} */ (found));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} className
 * @param {() => void} onClick
 * @param {(Node | string)[]} children
 */
export function button(className, onClick, ...children) {
  return Object.assign(element("button", className, ...children), { type: "button", onclick: onClick });
}

/**
 * Someone else's text, such as a word or a file's name, kept from affecting what stands beside it.
 * @param {string} text
 */
export function isolated(text) {
  return element("bdi", "", text.replace(UNRULY, "\ufffd"));
}

/**
 * Words for screen readers alone.
 * @param {string} text
 */
export function unseen(text) {
  return element("span", "unseen", text);
}

/**
 * A button that rearranges the screen: see double-taps.js.
 * @param {Parameters<typeof button>} given
 */
export function movingButton(...given) {
  const made = button(...given);
  made.toggleAttribute("data-moves", true);
  return made;
}

/** @param {string} name That of a symbol in index.html. */
export function icon(name) {
  const namespace = "http://www.w3.org/2000/svg";
  const use = document.createElementNS(namespace, "use");
  use.setAttribute("href", `#${name}-icon`);
  const svg = document.createElementNS(namespace, "svg");
  svg.setAttribute("class", `icon ${name}`);
  svg.setAttribute("aria-hidden", "true");
  svg.append(use);
  return svg;
}

/**
 * Set a text only if it differs, since a screen reader may speak each change.
 * @param {HTMLElement} target
 * @param {string} text
 */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * Make these the children of an element. Those that stay are not moved, so they keep their focus and scrolling.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function reconcile(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = child.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

/** @param {File} file To be saved among the user's downloads. */
export function saveFile(file) {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}
