// What every page does: load its slow parts, send its forms, and follow the bench.

import { allDrafts } from "./drafts.js";
import { ask, the, trouble } from "./server.js";

const POLL_MS = 400;

function hideToken() {
  const address = new URL(location.href);
  if (!address.searchParams.has("token")) return;
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

/** A page shows what is saved, so it says when there are edits that are not. */
function tellOfDrafts() {
  const notice = the("#unsaved", HTMLElement);
  const job = /^\/job\/[^/]+\//.exec(location.pathname)?.[0] ?? "/";
  const drafts = allDrafts().filter(({ page }) => page.startsWith(job) && page !== location.pathname);
  notice.replaceChildren("! Edits are not saved, and do not count here yet:");
  for (const { page, title } of drafts) {
    notice.append(" ", Object.assign(document.createElement("a"), { href: page, textContent: title }));
  }
  notice.hidden = drafts.length === 0;
}

/** One at a time, as the server works no faster on several. What can be folded away may take long, and comes last. */
async function loadParts() {
  const parts = [":not(details) > [data-load]", "details > [data-load]"].flatMap((own) => [...document.querySelectorAll(own)]);
  for (const part of parts) {
    const url = part.getAttribute("data-load");
    if (!url || part.closest("details:not([open])")) continue;
    part.removeAttribute("data-load");
    part.innerHTML = await (await ask(url)).text();
  }
}

/**
 * Replace only the parts that have changed, so that a button keeps its focus and no click is lost.
 * @param {HTMLElement} live
 * @param {string} html
 */
function patch(live, html) {
  const fresh = new DOMParser().parseFromString(html, "text/html");
  for (const id of ["rf", "status", "controls", "request", "outcome", "points", "sweep"]) {
    const [old, part] = [live.querySelector(`#${id}`), fresh.getElementById(id)];
    if (!old || !part || old.isEqualNode(part)) continue;
    const focused = old.contains(document.activeElement);
    old.replaceWith(part);
    if (id === "request" && !part.hidden) scrollTo(0, 0);
    if (id === "request" || focused) part.querySelector("button")?.focus();
  }
  return fresh.querySelector("[data-running]") !== null;
}

/** @param {HTMLElement} live */
async function follow(live) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    const answer = await ask(live.dataset.poll ?? "").catch(() => null);
    if (!answer?.ok) {
      the("#rf", HTMLElement).textContent = "? RF unknown";
      if (answer) trouble(await answer.text());
      continue;
    }
    trouble("");
    if (!patch(live, await answer.text())) return location.reload();
  }
}

/**
 * @param {HTMLFormElement} form
 * @param {string} html
 */
function refuse(form, html) {
  form.querySelector(":scope > .refusal")?.remove();
  form.append(Object.assign(document.createElement("div"), { className: "refusal", innerHTML: html }));
}

/**
 * Send a form in the background, so that a refusal leaves what was typed, and a reload repeats nothing.
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} button
 */
async function send(form, button) {
  const url = button?.getAttribute("formaction") ?? form.getAttribute("action") ?? location.href;
  const body = new FormData(form, button);
  const note = Object.assign(document.createElement("p"), { className: "busy", textContent: form.dataset.busy });
  form.querySelector(":scope > .refusal")?.remove();
  if (form.dataset.busy) form.append(note);
  form.inert = !("quiet" in form.dataset);
  try {
    const answer = await ask(url, { method: "POST", body });
    if ("quiet" in form.dataset && answer.ok) return;
    if (answer.redirected) return answer.url === location.href.split("#")[0] ? location.reload() : location.assign(answer.url);
    const html = await answer.text();
    if (!answer.ok) refuse(form, html);
    else the(`#${form.dataset.into ?? "main"}`, HTMLElement).innerHTML = html;
  } finally {
    note.remove();
    form.inert = false;
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || form.method !== "post") return;
  if ("needsSaved" in form.dataset && !the("#unsaved", HTMLElement).hidden) {
    event.preventDefault();
    return refuse(form, '<p class="notice fail" role="alert">Save or discard your edits first. The bar at the top leads to them.</p>');
  }
  const agreed = !form.dataset.confirm || confirm(form.dataset.confirm);
  if (agreed && "plain" in form.dataset) return;
  event.preventDefault();
  if (agreed) send(form, event.submitter);
});

// An answer goes as soon as its question is changed.
document.addEventListener("input", ({ target }) => {
  const form = target instanceof Element ? target.closest("form") : null;
  document.getElementById(form?.dataset.outdates ?? "")?.replaceChildren();
});

document.addEventListener("change", ({ target }) => {
  if (target instanceof HTMLInputElement && "submit" in target.dataset) target.form?.requestSubmit();
});

// A file that is dropped anywhere goes to the page's drop zone, and never replaces the page.
document.addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
document.addEventListener("drop", (event) => {
  const input = document.querySelector(".drop input");
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  if (!(input instanceof HTMLInputElement)) return;
  input.closest("details")?.setAttribute("open", "");
  input.files = event.dataTransfer.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
});

// This comes once every script of the page has run.
document.addEventListener("DOMContentLoaded", () => {
  document.body.classList.add("ready");
  /** @type {HTMLElement | null} */ (document.querySelector("[autofocus]"))?.focus();
});
document.addEventListener("toggle", loadParts, true);
addEventListener("pageshow", (event) => event.persisted && location.reload());
addEventListener("storage", tellOfDrafts);
hideToken();
tellOfDrafts();
loadParts();
const live = document.querySelector("[data-poll]");
if (live instanceof HTMLElement) follow(live);
