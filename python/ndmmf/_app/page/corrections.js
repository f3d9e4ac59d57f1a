"use strict";
// Each kind of suggestion has a heading, and the words on its button for each action.
const SUGGESTION_KINDS = {
  "invalid value": { heading: "Invalid values", actions: { set: "Fix", exclude: "Leave out" } },
  suspect: { heading: "Suspects", actions: { set: "Fix", exclude: "Leave out", confirm: "It is right" } },
  "look-alike names": { heading: "Names that look alike", actions: { set: "Merge", confirm: "They differ" } },
};
// What has been typed beside one suggestion must outlast the settling of another.
const typedBeside = new Map();

function suggestionView(suggestion, columnNames) {
  const { kind, where, column, value, reason, records, place, expected } = suggestion;
  const isPair = kind === "look-alike names";
  const key = JSON.stringify([where, column, value]);
  if (!typedBeside.has(key)) typedBeside.set(key, { column, value, reason: "" });
  const typed = typedBeside.get(key);
  const field = (name) => {
    const keep = (event) => {
      typed[name] = event.target.value;
      event.target.setCustomValidity("");
    };
    return make("input", { class: name, value: typed[name], input: keep });
  };
  const fields = { value: field("value"), reason: field("reason") };
  // A whole visit or file has no one cell at fault, so the user says which column to set.
  const columnMenu = menu(false, "Column to set", [["", ""], ...columnNames.map((name) => [name, name])], typed.column, (name) => {
    typed.column = name;
    columnMenu.setCustomValidity("");
  });
  const refuse = (input, message) => {
    input.setCustomValidity(message);
    input.reportValidity();
  };
  const decide = (action) => () => {
    if (action === "set" && !typed.column) return refuse(columnMenu, "Choose the column to set");
    if (action === "set" && !isPair && typed.value.trim() === value) return refuse(fields.value, "Type the right value");
    if (!typed.reason.trim()) return refuse(fields.reason, "Every correction needs a reason");
    const cells = action === "set" ? { column: typed.column, value: typed.value } : isPair ? { column, value } : { column: "", value: "" };
    change("corrections", "correct", { where, action, ...cells, reason: typed.reason });
  };
  const details = [place, records > 1 && `${counted(records)} records`, expected && `expected about ${expected}`].filter(Boolean);
  return make(
    "fieldset",
    { class: "suggestion" },
    make("legend", {}, make("b", {}, where), `: ${reason} `, make("span", { class: "aside" }, details.join("; "))),
    column ? "" : make("label", {}, "Column", columnMenu),
    make("label", {}, isPair ? "Merge into" : column || "Value", fields.value),
    make("label", {}, "Reason", fields.reason),
    ...Object.entries(SUGGESTION_KINDS[kind].actions).map(([action, words]) => button({ click: decide(action) }, words)),
  );
}

function suggestionsView(suggestions, grids) {
  const columnNames = [...new Set(grids.flatMap((grid) => grid.columns.map((column) => column.name)))];
  return Object.entries(SUGGESTION_KINDS).flatMap(([kind, { heading }]) => {
    const views = suggestions.filter((suggestion) => suggestion.kind === kind).map((suggestion) => suggestionView(suggestion, columnNames));
    return views.length ? [make("h3", {}, heading), ...views] : [];
  });
}

function correctionsView(corrections, matched, hasLeftOut) {
  const link = (file, words) => make("a", { class: "download", href: address(`work/${work}/tables/${file}`), download: file }, words);
  const rows = corrections.map(({ where, action, column, value, reason }, row) => [
    where,
    action,
    column,
    value,
    reason,
    row < matched.length ? counted(matched[row]) : "",
    button({ "aria-label": `Take back ${where}`, click: () => change("corrections", "take-back", { row }) }, "Take back"),
  ]);
  const listing = [make("h3", {}, "Corrections"), table(["Where", "Action", "Column", "Value", "Reason", "Records", ""], rows, (at) => at === 5)];
  const links = [rows.length ? link("corrections.xlsx", "Corrections, to drop in next year") : "", hasLeftOut ? link("left-out.xlsx", "Records left out") : ""];
  return [...(rows.length ? listing : []), make("p", {}, ...links)];
}

function drawCorrections(state) {
  const removeWaters = () => answer("waters", { waters: null });
  draw("waters-list", state.hasWaters, () => (state.hasWaters ? [chip("the table of waters", removeWaters)] : []));
  const isChecking = state.running?.step === "columns";
  // While the files are read again, the buttons would act on a list that has changed.
  for (const id of ["suggestions", "corrections"]) {
    byId(id).classList.toggle("stale", isChecking);
    byId(id).inert = isChecking;
  }
  if (isChecking) return;
  const { suggestions = [], grids = [], matched = [], counts = null } = state.preview ?? {};
  const hasLeftOut = Boolean(counts?.leftOut);
  draw("suggestions", suggestions, () => suggestionsView(suggestions, grids));
  draw("corrections", [state.corrections, matched, hasLeftOut], () => correctionsView(state.corrections, matched, hasLeftOut));
}
