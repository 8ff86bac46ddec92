// A form's edits go to the server one by one, which returns the file's new text, its errors and the verdict.

import { draftOf, keepDraft } from "./drafts.js";
import { ask, the, trouble } from "./server.js";

const TYPING_MS = 250;

/** @type {{saved: string, text: string, name: string, key: string, title: string}} */
const file = JSON.parse(the("#file", HTMLScriptElement).text);
const [form, panel, notice, state] = ["#form", "#panel", "#notice", "#state"].map((id) => the(id, HTMLElement));
const [saveButton, undoButton, discardButton] = ["#save", "#undo", "#discard"].map((id) => the(id, HTMLButtonElement));

let { base, text } = draftOf(file.key) ?? { base: file.saved, text: file.text };
let untouched = file.text;
/** @type {string[]} */
const earlier = [];
let queue = Promise.resolve();
let waiting = 0;
/** @type {{timer: number, field: HTMLElement} | null} */
let typing = null;
let staying = false;
/** @type {Record<string, string>[]} Edits that have not reached the server. They go before any other, and before a save. */
const unsent = [];

/** @param {() => Promise<unknown>} work Each piece of work starts from the text that the one before it gave. */
function inTurn(work) {
  waiting += 1;
  panel.ariaBusy = "true";
  queue = queue
    .then(work)
    .then(() => undefined, console.error)
    .finally(() => {
      waiting -= 1;
      panel.ariaBusy = String(waiting > 0);
    });
  return queue;
}

/**
 * @param {string} path
 * @param {object} body
 */
async function post(path, body) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const answer = await ask(path, options);
  trouble(answer.ok ? "" : await answer.text());
  if (!answer.ok) throw new Error(`The server refused with ${answer.status}.`);
  return answer.json();
}

function showState() {
  const edited = text !== untouched || base !== file.saved || unsent.some((edit) => edit.do);
  keepDraft(file.key, edited ? { base, text, title: file.title, page: location.pathname } : null);
  saveButton.disabled = !edited && text === file.saved;
  discardButton.disabled = !edited;
  undoButton.disabled = earlier.length === 0;
  state.textContent = saveButton.disabled ? "✓ Saved" : "● Not saved";
}

/** @param {[string, string][]} faults */
function mark(faults) {
  for (const old of form.querySelectorAll(".fault")) old.remove();
  for (const old of form.querySelectorAll("[aria-invalid]")) old.removeAttribute("aria-invalid");
  for (const [place, message] of faults) {
    const field = document.getElementById(place);
    const holder = field?.closest(".field, td, .grid, tr");
    if (!field || !holder) continue;
    const note = Object.assign(document.createElement("small"), { className: "fault", textContent: `✕ ${message}` });
    field.ariaInvalid = "true";
    (holder.matches("tr") ? holder.querySelector("td") : holder)?.append(note);
    holder.closest("details")?.setAttribute("open", "");
  }
}

/** @param {string} html */
function redraw(html) {
  const focused = document.activeElement?.id ?? "";
  const open = [...form.querySelectorAll("details[open]")].map((details) => details.id);
  form.innerHTML = html;
  for (const id of open) document.getElementById(id)?.setAttribute("open", "");
  document.getElementById(focused)?.focus();
}

/** @param {Record<string, string>} edit */
async function change(edit) {
  unsent.push(edit);
  try {
    for (;;) {
      const answer = await send(unsent[0] ?? {});
      unsent.shift();
      if (unsent.length === 0) return answer;
    }
  } catch (error) {
    panel.textContent = "? There is no verdict, as an edit has not reached the workbench. Save tries again.";
    throw error;
  } finally {
    showState();
  }
}

/** @param {Record<string, string>} edit */
async function send(edit) {
  const answer = await post(location.pathname + location.search, { ...edit, draft: text });
  if (answer.text !== text) earlier.push(text);
  text = answer.text;
  if (answer.form) redraw(answer.form);
  panel.innerHTML = answer.panel;
  if (edit.do) notice.textContent = answer.refusal && `✕ Not done: ${answer.refusal}.`;
  mark(answer.faults);
  return answer;
}

/** @param {HTMLElement} field */
function textOf(field) {
  if (field.matches(".ticks")) {
    return [...field.querySelectorAll("input")].flatMap((box) => (box.checked ? box.value : [])).join("\n");
  }
  const input = /** @type {HTMLInputElement} */ (field);
  if (input.type !== "checkbox") return input.value;
  return String(input.checked) === input.dataset.default ? "" : String(input.checked);
}

/** @param {HTMLElement} field */
function commit(field) {
  const typed = textOf(field);
  inTurn(async () => {
    if (field.id !== "source") return change({ do: "set", place: field.id, text: typed });
    earlier.push(text);
    text = typed;
    showState();
    return change({});
  });
}

function endTyping() {
  if (!typing) return;
  clearTimeout(typing.timer);
  commit(typing.field);
  typing = null;
}

async function save() {
  if (unsent.length > 0) await change({});
  const answer = await post(`${location.pathname}/save`, { base, draft: text });
  notice.innerHTML = answer.notice ?? "";
  if (answer.saved) base = untouched = file.saved = text;
  else untouched = file.saved = answer.theirs;
  if (typeof answer.merged === "string") {
    [base, text] = [answer.theirs, answer.merged];
    await change({ redraw: "1" });
  }
  notice.querySelector("#mine")?.setAttribute("href", URL.createObjectURL(new Blob([text])));
  showState();
  return answer.saved;
}

/** @param {HTMLInputElement} input */
async function putFile(input) {
  const body = new FormData();
  body.append("file", input.files?.[0] ?? "");
  const answer = await ask(`${location.pathname}/file`, { method: "POST", body });
  if (!answer.ok) return trouble(await answer.text());
  return change({ do: "set", place: input.dataset.for ?? "", text: (await answer.json()).name, redraw: "1" });
}

function goToField() {
  const field = document.getElementById(location.hash.slice(1)) ?? document.getElementById(decodeURIComponent(location.hash.slice(1)));
  field?.closest("details")?.setAttribute("open", "");
  field?.focus();
}

/** @param {number | null} line */
function goToLine(line) {
  const source = document.getElementById("source");
  if (!line || !(source instanceof HTMLTextAreaElement)) return;
  const lines = source.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  source.focus();
  source.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  source.scrollTop = (source.scrollHeight * (line - 5)) / lines.length;
}

form.addEventListener("input", ({ target }) => {
  if (!(target instanceof HTMLElement)) return;
  const field = target.closest("[data-place], #source");
  if (typing && typing.field !== field) endTyping();
  if (target instanceof HTMLInputElement && target.dataset.pair) {
    const edit = { do: target.checked ? "together" : "apart", text: target.dataset.pair };
    inTurn(() => change(edit));
  } else if (target instanceof HTMLInputElement && target.type === "file") {
    inTurn(() => putFile(target));
  } else if (field instanceof HTMLElement) {
    clearTimeout(typing?.timer);
    // A field that is emptied to be typed again keeps its key and its comment, so it counts only when it is left.
    const emptied = target.matches("input:not([type=checkbox]), textarea") && !textOf(field).trim();
    if (emptied) [panel.textContent, state.textContent, saveButton.disabled] = ["? A field is empty: fill it, or leave it.", "● Not saved", false];
    typing = { field, timer: emptied ? 0 : setTimeout(endTyping, target.matches("select, [type=checkbox]") ? 0 : TYPING_MS) };
  }
});
form.addEventListener("focusout", endTyping);
form.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Enter" || !(target instanceof HTMLInputElement)) return;
  endTyping();
  if ("name" in target.dataset) target.parentElement?.querySelector("button")?.click();
});
form.addEventListener("click", ({ target }) => {
  if (!(target instanceof HTMLButtonElement) || !target.dataset.do) return;
  const name = target.parentElement?.querySelector("[data-name]");
  const edit = { do: target.dataset.do, place: target.dataset.at ?? "", text: name instanceof HTMLInputElement ? name.value : "" };
  endTyping();
  inTurn(async () => {
    const { refusal } = await change(edit);
    const first = document.getElementById(edit.place)?.querySelector("tbody tr:last-child [data-place]");
    if (edit.do === "add" && !refusal && first instanceof HTMLElement) first.focus();
  });
});

saveButton.addEventListener("click", () => inTurn(save));
undoButton.addEventListener("click", () =>
  inTurn(() => {
    text = earlier.pop() ?? text;
    return change({ redraw: "1" });
  }),
);
discardButton.addEventListener("click", () => {
  if (!confirm("Discard the edits that are not saved?")) return;
  keepDraft(file.key, null);
  staying = true;
  location.reload();
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  endTyping();
  inTurn(save);
});

// A link waits for the edits under way. One that leads on to the next step saves them too.
document.addEventListener("click", (event) => {
  const link = event.target instanceof Element ? event.target.closest("a[href]:not([download])") : null;
  if (!(link instanceof HTMLAnchorElement) || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  endTyping();
  inTurn(async () => {
    if ("saving" in link.dataset && !saveButton.disabled && !(await save())) return;
    staying = unsent.length === 0;
    location.assign(link.href);
    if (link.pathname + link.search === location.pathname + location.search) goToField();
  });
});
addEventListener("hashchange", () => (staying = false));
addEventListener("beforeunload", (event) => {
  if (!staying && (typing || waiting > 0 || unsent.some((edit) => edit.do))) event.preventDefault();
});
// Another tab has edited this file, and its text is now the one to go on from.
addEventListener("storage", ({ key }) => key?.endsWith(file.key) && location.reload());

inTurn(async () => {
  const answer = await change(text === file.text ? {} : { redraw: "1" });
  goToField();
  goToLine(answer.line);
});
