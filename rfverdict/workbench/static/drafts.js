// Unsaved edits live in the browser, so that they outlast a reload, Back and a closed tab.

const PREFIX = "draft:";

/** @typedef {{base: string, text: string, title: string, page: string}} Draft */

/**
 * @param {string} file
 * @returns {Draft | null}
 */
export function draftOf(file) {
  return JSON.parse(localStorage.getItem(PREFIX + file) ?? "null");
}

/**
 * @param {string} file
 * @param {Draft | null} draft
 */
export function keepDraft(file, draft) {
  if (draft) localStorage.setItem(PREFIX + file, JSON.stringify(draft));
  else localStorage.removeItem(PREFIX + file);
}

/** @returns {Draft[]} */
export function allDrafts() {
  const files = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
  return files.flatMap((key) => draftOf(key.slice(PREFIX.length)) ?? []);
}
