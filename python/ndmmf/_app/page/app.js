"use strict";
// The server holds the work. Each answer from it is all that the page shows.
const token = new URLSearchParams(location.search).get("token");
const address = (path, more = {}) => `${path}?${new URLSearchParams({ token, ...more })}`;
let work;
let queue = Promise.resolve();
let isWatching = false;

async function ask(url, body) {
  const isFile = body instanceof File;
  const request = body === undefined ? {} : { method: "POST", body: isFile ? body : JSON.stringify(body), headers: isFile ? {} : { "Content-Type": "application/json" } };
  const response = await fetch(url, request).catch(() => {
    throw new Error(isFile ? `${body.name}: cannot be sent. It may be a folder, or have changed since it was chosen` : "ndmmf has stopped. Start it again");
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

const tell = (step, text) => byId(`${step}-message`) && draw(`${step}-message`, text ?? null, () => notices(text ? [text] : [], "error"));

function drawProgress(step, running) {
  const part = byId(`${step}-progress`);
  if (running?.step !== step) return part.replaceChildren();
  if (!part.children.length) part.append(make("progress", {}), make("span", {}), button({ click: () => change(step, "cancel") }, "Cancel"));
  const [[stage, done, total], [bar, words]] = [running.progress, part.children];
  if (total) bar.value = done / total;
  else bar.removeAttribute("value");
  words.textContent = `${stage}${done && !total ? `: ${counted(done)}` : ""} …`;
}

function show(state) {
  draw("file-list", state.files, () => state.files.map((name) => chip(name, () => change("files", "remove", { name }))));
  for (const id of ["columns", "advice"]) byId(id).hidden = !state.files.length;
  drawAdvice(state);
  drawColumns(state);
  drawCorrections(state);
  drawResults(state);
  drawReview(state);
  for (const step of ["columns", "results"]) {
    drawProgress(step, state.running);
    if (state.errors[step]) tell(step, state.errors[step]);
  }
  if (state.running && !isWatching) {
    isWatching = true;
    inTurn(state.running.step, () => ask(address(`work/${work}`)).finally(() => (isWatching = false)));
  }
}

// Requests go one at a time, so that their answers cannot cross. An error stands beside the step that caused it.
function inTurn(step, request) {
  queue = queue.then(request).then(show).catch(async (error) => {
    tell(step, error.message);
    // Settings that were refused stop the advisory, and the page must show that.
    if (work && ["files", "settings"].includes(step)) await ask(address(`work/${work}`)).then(drawAdvice, () => null);
  });
}

function change(step, name, body = {}, more = {}) {
  inTurn(step, () => {
    for (const other of new Set([step, "columns", "results"])) tell(other);
    // A menu that was refused must go back to what it was.
    drawn.delete("grids");
    return ask(address(`work/${work}/${name}`, more), body);
  });
}

function upload(step, name, files) {
  // Settings go last, since they may name the other files.
  const isSettings = (file) => Number(file.name.toLowerCase().endsWith(".toml"));
  for (const file of files.sort((first, second) => isSettings(first) - isSettings(second))) {
    if (file.size > facts.mostBytes) inTurn(step, () => Promise.reject(new Error(`${file.name}: this is over 1 GiB. Give its path to ndmmf app instead`)));
    else {
      inTurn(step, () => {
        draw(`${step}-message`, file.name, () => notices([`Sending ${file.name} …`], "aside"));
        return ask(address(`work/${work}/${name}`, { name: file.name }), file).then((state) => {
          for (const other of [step, "columns", "results"]) tell(other);
          return state;
        });
      });
    }
  }
}

// A tab holds a lock on its work. A duplicate of the tab finds it taken, and gets a copy.
const holds = (name) =>
  new Promise((answer) => {
    const held = () => new Promise(() => answer(true));
    navigator.locks.request(name, { signal: AbortSignal.timeout(500) }, held).catch(() => answer(false));
  });

async function start() {
  const earlier = sessionStorage.getItem("work") ?? "";
  work = await ask(address("work"), { earlier, isCopy: Boolean(earlier) && !(await holds(earlier)) });
  if (work !== earlier) await holds(work);
  sessionStorage.setItem("work", work);
  return ask(address(`work/${work}`));
}

function chosen(id, step, name) {
  byId(id).addEventListener("change", (event) => {
    upload(step, name, [...event.target.files]);
    event.target.value = "";
  });
}

chosen("choose", "files", "add");
chosen("previous", "previous", "previous");
chosen("waters", "waters", "waters");
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (event.target === byId("previous") || event.target === byId("waters")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", kind === "dragover");
    if (kind === "drop") upload("files", "add", [...event.dataTransfer.files]);
  });
}
byId("example").addEventListener("click", () => change("files", "example"));
byId("apply").addEventListener("click", () => change("settings", "settings", { text: byId("settings").value }));
byId("substances").addEventListener("change", (event) => change("advice", "substances", { text: event.target.value }));
byId("add-population").addEventListener("click", () => {
  const typed = typedPopulations();
  setPopulations([...typed, { name: `group ${typed.length + 1}` }]);
});
byId("make").addEventListener("click", () => {
  // Advice must not be made for other people than the form shows.
  const isRefused = () => ["advice", "policy"].some((step) => byId(`${step}-message`).textContent !== "");
  inTurn("results", () => {
    tell("results");
    return isRefused() ? Promise.reject(new Error("Correct the form above first")) : ask(address(`work/${work}/make`), {});
  });
});
byId("quit").addEventListener("click", async () => {
  await ask(address("quit"), {}).catch(() => null);
  queue = new Promise(() => {});
  document.body.replaceChildren(make("p", { role: "status" }, "ndmmf has ended, and has removed its copies of your files. You can close this tab."));
});
inTurn("files", start);
