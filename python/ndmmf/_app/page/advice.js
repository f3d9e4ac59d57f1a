"use strict";
const CHIEF_DOWNLOADS = { "advisory.xlsx": "The advisory's workbook", "public.html": "The page for the public" };
const DOWNLOADS = {
  ...CHIEF_DOWNLOADS,
  "meals.xlsx": "The model's table of meals",
  "report.html": "The report",
  "model.ndmmf": "The saved model",
  "settings.toml": "settings.toml",
};

function refusalView(refusal) {
  const dismiss = button({ click: () => change("files", "dismiss-settings") }, "Go on without those settings");
  return [make("div", { class: "error" }, make("p", {}, `The settings were refused: ${refusal}`), dismiss)];
}

function drawAdvice(state) {
  drawPeople(state);
  drawMeanings(state);
  draw("previous-list", state.previous, () => (state.previous ? [chip(state.previous, () => change("previous", "previous"))] : []));
  draw("refusal", state.settingsRefusal, () => (state.settingsRefusal ? refusalView(state.settingsRefusal) : []));
  byId("make").disabled = !state.preview?.ok || Boolean(state.settingsRefusal);
  byId("why-not").textContent = state.preview && !state.preview.ok ? "First settle what is asked under Columns." : "";
}

// A table of waters unfolds under its headline. One that could not be made has only its reason.
function watersView({ id, title, about, shown, download }, file) {
  if (!shown) return make("p", { id, class: "aside" }, about);
  return make(
    "details",
    { id },
    make("summary", {}, title),
    make("p", {}, about),
    table(shown.columns.map((column) => column.heading), shown.rows, (at) => shown.columns[at].is_number),
    shown.total > shown.rows.length ? make("p", { class: "aside" }, `The first ${shown.rows.length}.`) : "",
    make("p", {}, make("a", { class: "download", href: file(download), download }, "Every species, as a workbook")),
  );
}

function resultsView({ suspects, waters, warnings, command, python }) {
  const file = (name) => address(`work/${work}/results/${name}`);
  const links = Object.entries(DOWNLOADS).map(([name, words]) =>
    make("a", { class: name in CHIEF_DOWNLOADS ? "download chief" : "download", href: file(name), download: name }, words),
  );
  const listed = [
    make("p", {}, "These look like slips. They stay in the fit, and the meals gain nothing from them. Correct the file and drop it again."),
    table(suspects.columns.map((column) => column.heading), suspects.rows, (at) => suspects.columns[at].is_number),
    suspects.total > suspects.rows.length ? make("p", { class: "aside" }, `The first ${suspects.rows.length}.`) : "",
  ];
  return [
    make("h3", {}, suspects.total ? `Suspect records: ${counted(suspects.total)}` : "No record looks like a slip"),
    ...(suspects.total ? listed : []),
    ...warnings.map(warningView),
    make("h3", {}, "Review and decide"),
    make("p", {}, "Unless you decide otherwise, the stricter of the advice in force and the proposal is published. In each chart the dots are fish, the steps are the concentration that was judged, and the row's lengths are shaded."),
    make("div", { id: "review-message", role: "alert" }),
    make("div", { id: "review" }),
    make("h3", {}, "Downloads"),
    make("p", {}, "The first two hold your decisions. Keep the workbook and settings.toml: next year they are dropped here with the data."),
    make("p", {}, ...links),
    make("h3", {}, "The waters"),
    ...waters.map((part) => watersView(part, file)),
    make("iframe", { title: "The report", src: `${file("report.html")}&show`, sandbox: "allow-scripts allow-modals" }),
    make("h3", {}, "The same without this page"),
    make("p", {}, "Put your files and settings.toml in one folder. Decisions are then made in the workbook, before publishing. In a terminal:"),
    make("pre", { id: "command" }, command),
    make("p", {}, "Or in Python:"),
    make("pre", { id: "python" }, python),
  ];
}

function drawResults({ results, preview }) {
  const isNew = results && byId("results").hidden;
  byId("results").hidden = !results;
  const warnings = results?.warnings.filter(({ text }) => !preview?.warnings.some((earlier) => earlier.text === text));
  draw("result-view", results, () => (results ? resultsView({ ...results, warnings }) : []));
  if (isNew) byId("results").focus();
}
