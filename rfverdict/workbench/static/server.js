// Talk to the server, and say so when that fails.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function the(selector, type) {
  const found = document.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`The page has no ${selector}.`);
  return found;
}

/** @param {string} html What went wrong, as the server words it; empty once all is well again. */
export function trouble(html) {
  const notice = the("#trouble", HTMLElement);
  notice.textContent = new DOMParser().parseFromString(html, "text/html").body.textContent?.trim() ?? "";
  notice.hidden = !html;
}

/**
 * @param {string} url
 * @param {RequestInit} [options]
 * @returns {Promise<Response>} Any answer. If none comes, the page says so and this rejects.
 */
export async function ask(url, options = {}) {
  try {
    return await fetch(url, { ...options, headers: { "X-Part": "1", ...options.headers } });
  } catch (error) {
    trouble("The workbench does not answer, so this page may be out of date. If it has ended, start it again.");
    throw error;
  }
}
