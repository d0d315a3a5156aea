import { auditView, element, findingsView, indented } from "./views.js";

// A text box with much more than this makes typing and scrolling sluggish.
const PREVIEW_BYTES = 100_000;
const TYPING_PAUSE_MS = 400;

const byId = (id) => document.getElementById(id);

let formats = [];
let files = [];
let download = null;
let running = new AbortController();
let typing;

async function call(path, options = {}) {
  const key = byId("key").value.trim();
  const response = await fetch(path, { ...options, headers: key ? { "X-API-Key": key } : {} });
  if (response.ok) return response;
  if (response.status === 401) byId("key-form").hidden = false;
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail ?? `The server answered ${response.status}.`;
  throw Object.assign(new Error(detail), { report: problem.report });
}

function body() {
  if (!files.length) return byId("source").value;
  const form = new FormData();
  for (const file of files) form.append("input", file);
  return form;
}

function query(...names) {
  const chosen = names.map((name) => [name, byId(name).value]).filter(([, value]) => value);
  return new URLSearchParams(chosen);
}

function pastedName() {
  return byId("source").value.trimStart().startsWith("<") ? "feed.xml" : "feed.json";
}

function curl(path) {
  const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
  const part = ({ name }) => `-F ${quoted(`input=@"./${name.replace(/["\\]/g, "\\$&")}"`)}`;
  return [
    "curl --fail-with-body",
    ...(byId("key").value ? ['-H "X-API-Key: $API_KEY"'] : []),
    ...(files.length ? files.map(part) : [`--data-binary @${pastedName()}`]),
    quoted(new URL(path, location.href).href),
  ].join(" ");
}

function show(section, nodes) {
  byId(section).hidden = !nodes;
  byId(`${section}-body`).replaceChildren(...(nodes ?? []));
}

function showProblem(error) {
  byId("problem").hidden = !error;
  byId("result").hidden = Boolean(error);
  const unreachable = error instanceof TypeError;
  byId("problem").textContent = unreachable ? `The request failed: ${error.message}` : error?.message;
}

function showDetected(names) {
  byId("detected").hidden = !names;
  byId("detected").textContent = names ? `Detected: ${names}` : "";
}

function reset() {
  clearTimeout(typing);
  running.abort();
  running = new AbortController();
  if (download) URL.revokeObjectURL(download.href);
  download = null;
  byId("download").disabled = byId("call").hidden = true;
  byId("result").value = byId("status").textContent = "";
  byId("copy").textContent = "Copy";
  showProblem(null);
  showDetected(null);
  show("findings", null);
  show("audit", null);
  return running.signal;
}

async function update() {
  const signal = reset();
  if (!formats.length || (!files.length && !byId("source").value.trim())) return;
  const path = `v1/convert?${query("to", "kind", "profile")}`;
  byId("curl").textContent = curl(path);
  byId("call-note").textContent = files.length ? "" : `Save the source as ${pastedName()} first.`;
  byId("call").hidden = false;
  byId("status").textContent = "Converting…";
  try {
    await convert(path, signal);
  } catch (error) {
    if (signal.aborted) return;
    byId("status").textContent = "";
    showProblem(error);
    if (error.report) show("findings", findingsView(error.report));
  }
  // A feed that cannot become this target can still be recognised and audited.
  show("audit", [element("p", "note", "Auditing…")]);
  try {
    await audit(signal);
  } catch (error) {
    if (signal.aborted) return;
    const repeats = error.message === byId("problem").textContent;
    show("audit", repeats ? null : [element("p", "note", error.message)]);
  }
}

async function convert(path, signal) {
  const response = await call(`${path}&report=attach`, { method: "POST", body: body(), signal });
  const parts = await response.formData();
  const result = parts.get("document");
  const report = JSON.parse(await parts.get("report").text());
  const preview = await result.slice(0, PREVIEW_BYTES).text();
  signal.throwIfAborted();
  showDetected(response.headers.get("Evgateway-Source-Format"));
  byId("result").value = indented(preview);
  const counts = Object.entries(report.points).map(([name, n]) => `${n.toLocaleString("en")} ${name}`);
  const cut = result.size > PREVIEW_BYTES ? ` Showing the start of ${sizeText(result.size)}.` : "";
  byId("status").textContent = `Points: ${counts.join(", ")}.${cut}`;
  show("findings", findingsView(report));
  const stem = files[0]?.name.replace(/(\.(json|jsonl|xml|gz|zip))+$/i, "") ?? "feed";
  download = document.createElement("a");
  download.href = URL.createObjectURL(result);
  download.download = result.name.replace("document", () => `${stem}.${byId("to").value}`);
  byId("download").disabled = false;
}

async function audit(signal) {
  const path = `v1/audit?${query("profile")}`;
  const outcome = await (await call(path, { method: "POST", body: body(), signal })).json();
  signal.throwIfAborted();
  showDetected(outcome.formats.join(", "));
  show("audit", auditView(outcome));
}

function sizeText(bytes) {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

function useText(text) {
  files = [];
  byId("source").value = text;
  byId("source").readOnly = false;
  byId("source-note").textContent = "";
  update();
}

/** Files are sent as they are, so the box only shows the start of the first. */
async function useFiles(chosen) {
  if (!chosen.length) return;
  const mine = (files = [...chosen]);
  byId("example").value = "";
  byId("source").readOnly = true;
  byId("source-note").textContent = mine.map((f) => `${f.name} (${sizeText(f.size)})`).join(", ");
  update();
  const start = await mine[0].slice(0, PREVIEW_BYTES).text().catch(() => "");
  if (files !== mine) return;
  byId("source").value = /^\s*[<[{]/.test(start) ? indented(start) : "(no preview of this file)";
}

function fill(select, values, preferred) {
  select.replaceChildren(...values.map((value) => new Option(value || "as input", value)));
  if (values.includes(preferred)) select.value = preferred;
}

function offerKinds() {
  const target = formats.find((format) => format.name === byId("to").value);
  fill(byId("kind"), ["", ...target.kinds], byId("kind").value);
}

async function start() {
  try {
    const installed = await (await call("v1/formats")).json();
    formats = installed.formats;
    fill(byId("to"), formats.map((format) => format.name), "datex-json");
    fill(byId("profile"), installed.profiles, "eu");
    offerKinds();
    byId("key-form").hidden = true;
    update();
  } catch (error) {
    showProblem(error);
  }
}

byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  start();
});
byId("choose").addEventListener("click", () => byId("files").click());
byId("files").addEventListener("change", ({ target }) => {
  useFiles(target.files);
  target.value = "";
});
byId("clear").addEventListener("click", () => {
  byId("example").value = "";
  useText("");
  byId("source").focus();
});
byId("example").addEventListener("change", async ({ target }) => {
  const name = target.value;
  if (!name) return;
  try {
    const text = await (await call(`static/examples/${name}`)).text();
    if (target.value === name) useText(indented(text));
  } catch (error) {
    showProblem(error);
  }
});
byId("source").addEventListener("input", () => {
  byId("example").value = "";
  clearTimeout(typing);
  typing = setTimeout(update, TYPING_PAUSE_MS);
});
byId("source").addEventListener("paste", (event) => {
  if (!files.length) return;
  event.preventDefault();
  useText(event.clipboardData.getData("text"));
});
byId("to").addEventListener("change", offerKinds);
for (const id of ["to", "kind", "profile"]) byId(id).addEventListener("change", update);
byId("download").addEventListener("click", () => download.click());
byId("copy").addEventListener("click", async () => {
  getSelection().selectAllChildren(byId("curl"));
  try {
    await navigator.clipboard.writeText(byId("curl").textContent);
    byId("copy").textContent = "Copied";
  } catch {
    // Browsers offer the clipboard only on HTTPS and localhost.
    byId("copy").textContent = "Press Ctrl+C";
  }
});

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  useFiles(event.dataTransfer.files);
});

start();
