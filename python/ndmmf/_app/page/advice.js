"use strict";
const FIELDS = {
  reference_dose: "Dose (µg per kg a day)",
  body_mass: "Body mass (kg)",
  meal_size: "Meal (grams)",
};
const DOWNLOADS = {
  "advisory.xlsx": "The workbook",
  "public.html": "The page for the public",
  "report.html": "The report",
  "model.ndmmf": "The saved model",
  "settings.toml": "settings.toml",
};

// A settings file may have a list, and what the form has no box for, which is kept.
function populationsOf({ populations }) {
  if (Array.isArray(populations)) return populations.map(({ name, ...values }) => [name, values]);
  return Object.entries(populations ?? { [facts.population]: {} });
}

// The form as it stands, which may be ahead of what the server has accepted.
function typedPopulations() {
  return [...byId("populations").children].map((row) => {
    const values = { ...row.given, name: row.elements.name.value.trim() };
    for (const field of Object.keys(FIELDS).filter((name) => row.elements[name])) {
      const text = row.elements[field].value.trim();
      if (text === "") delete values[field];
      else values[field] = Number.isFinite(Number(text)) ? Number(text) : text;
    }
    return values;
  });
}

const setPopulations = (value) => answer("advice", { populations: value });

function populationView([name, values], at, all) {
  const input = (field, label, value, placeholder) =>
    make("label", {}, label, make("input", { id: `${field}-${at}`, name: field, value, placeholder, change: () => setPopulations(typedPopulations()) }));
  const hasBox = (field) => field in FIELDS && !values.cutoffs && typeof values[field] !== "object";
  const boxes = Object.keys(FIELDS).filter(hasBox).map((field) => input(field, FIELDS[field], values[field] ?? "", facts.defaults[field]));
  const others = Object.entries(values).filter(([field]) => !hasBox(field)).map(([field, value]) => `${field}: ${JSON.stringify(value)}`);
  const remove = button({ "aria-label": `Remove ${name}`, click: () => setPopulations(typedPopulations().filter((_, other) => other !== at)) }, "Remove");
  const row = make("fieldset", { "aria-label": name }, input("name", "Name", name, ""), ...boxes, ...notices(others, "aside"), all.length > 1 ? remove : "");
  return Object.assign(row, { given: values });
}

function drawAdvice(state) {
  const populations = populationsOf(state.options);
  // Boxes that already say so are left alone, since someone may be typing in the next.
  if (JSON.stringify(populationsOf({ populations: typedPopulations() }).map(sorted)) !== JSON.stringify(populations.map(sorted))) {
    if (!byId("populations").contains(document.activeElement) || document.activeElement.tagName !== "INPUT") {
      draw("populations", populations, () => populations.map(populationView));
    }
  }
  draw("previous-list", state.previous, () => (state.previous ? [chip(state.previous, () => change("previous", "previous"))] : []));
  byId("make").disabled = !state.preview?.ok;
  byId("why-not").textContent = state.preview && !state.preview.ok ? "First settle what is asked under Columns." : "";
}

const sorted = ([name, values]) => [name, Object.entries(values).sort()];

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
  const links = Object.entries(DOWNLOADS).map(([name, words], at) =>
    make("a", { class: at ? "download" : "download chief", href: file(name), download: name }, words),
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
    make("h3", {}, "The waters"),
    ...waters.map((part) => watersView(part, file)),
    make("h3", {}, "Downloads"),
    make("p", {}, ...links),
    make("iframe", { title: "The report", src: `${file("report.html")}&show`, sandbox: "allow-scripts allow-modals" }),
    make("h3", {}, "The same without this page"),
    make("p", {}, "Put your files and settings.toml in one folder. In a terminal:"),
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
