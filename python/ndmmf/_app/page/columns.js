"use strict";
const answer = (step, answers) => change(step, "answer", { answers });

function questionView({ text, answers }) {
  const choices = ({ option, choices }) =>
    make(
      "div",
      { role: "group", "aria-label": option },
      choices.length ? make("p", {}, make("b", {}, `${option.replaceAll("_", " ")}:`)) : "",
      ...choices.map(([value, words, evidence]) =>
        button({ click: () => answer("columns", { [option]: value }) }, words, make("small", {}, evidence)),
      ),
    );
  const hasChoices = answers.some((each) => each.choices.length);
  return make("div", { class: hasChoices ? "question" : "error" }, make("p", {}, text), ...answers.map(choices));
}

function warningView({ text, buttons }) {
  const remedies = buttons.map(([option, value, label]) => button({ click: () => answer("columns", { [option]: value }) }, label));
  return make("div", { class: "warning" }, make("p", {}, text), ...remedies);
}

function menu(id, label, options, chosen, act) {
  const items = options.map(([value, words]) => make("option", { value, selected: value === chosen && "" }, words));
  return make("select", { id, "aria-label": label, change: (event) => act(event.target.value) }, ...items);
}

function gridView({ name, format, columns, notes }, grid, state) {
  const asked = new Set(state.preview.questions.flatMap((question) => question.columns));
  const look = (column) => ({ class: asked.has(column.name) ? "asked" : column.role !== "" && "used" });
  const taken = new Set(columns.map((column) => column.role));
  const roles = [
    ["", "not used"],
    ...facts.roles.map((role) => [role, role.replaceAll("_", " ")]),
    ...["species", "site", "event", "sample"].filter((role) => taken.has(role)).map((role) => [`${role}+`, `also ${role}`]),
  ];
  const assign = (column) => (value) =>
    change("columns", "assign", { grid, column: column.name, role: value.replace("+", ""), joins: value.endsWith("+") });
  const unitMenu = ({ name, role, unit }, at) => {
    const [option, units] = [`${role}_unit`, facts.units[role]];
    if (!units) return "";
    const options = [["", state.options[option] ? "as found" : unit.split(",")[0] || "unit?"], ...units.map((each) => [each, `in ${each}`.replace("in in", "in inches")])];
    const act = (value) => answer("columns", { [option]: value || null });
    return make("span", {}, menu(`unit-${grid}-${at}`, `Unit of ${name}`, options, state.options[option] ?? "", act), make("small", {}, unit));
  };
  const menus = columns.map((column, at) =>
    make("td", look(column), menu(`role-${grid}-${at}`, `Role of ${column.name}`, roles, column.role, assign(column)), unitMenu(column, at)),
  );
  const rows = (columns[0]?.cells ?? []).map((_, row) => make("tr", {}, ...columns.map((column) => make("td", look(column), column.cells[row]))));
  const head = make("thead", {}, make("tr", {}, ...menus), make("tr", {}, ...columns.map((column) => make("th", look(column), column.name))));
  return make(
    "div",
    {},
    make("h3", {}, name, " ", make("span", { class: "aside" }, format)),
    make("div", { class: "scroll" }, make("table", { class: "grid" }, head, make("tbody", {}, ...rows))),
    ...notices(notes, "aside"),
  );
}

function countsView({ used, nondetects, leftOut, reasons }) {
  const rows = reasons.map(([count, reason, column, line, value]) => [counted(count), reason, column, `line ${line}${value && `: ${value}`}`]);
  return [
    make("p", {}, make("b", {}, `${counted(used)} records used`), `; ${counted(nondetects)} non-detects; ${counted(leftOut)} left out.`),
    leftOut ? table(["Left out", "Why", "Column", "First"], rows, (at) => at === 0) : "",
  ];
}

// Places along both axes come from 0 to 1000.
function plotView({ x, y, nondetect, substance }) {
  const [across, up] = [(place) => 58 + 0.41 * place, (place) => 235 - 0.225 * place];
  const dots = (wanted) => x.points.map((at, row) => (nondetect[row] === wanted ? `M${across(at)} ${up(y.points[row])}h0` : "")).join("");
  const svg = make(
    "svg",
    { viewBox: "0 0 480 275", role: "img", "aria-label": `${substance} against length` },
    make("rect", { class: "usual", x: across(x.usual[0]), y: up(y.usual[1]), width: across(x.usual[1]) - across(x.usual[0]), height: up(y.usual[0]) - up(y.usual[1]) }),
    ...x.ticks.flatMap(([at, label]) => [
      make("line", { class: "axis", x1: across(at), x2: across(at), y1: up(0), y2: up(1000) }),
      make("text", { x: across(at), y: 250, "text-anchor": "middle" }, label),
    ]),
    ...y.ticks.flatMap(([at, label]) => [
      make("line", { class: "axis", x1: across(0), x2: across(1000), y1: up(at), y2: up(at) }),
      make("text", { x: 54, y: up(at) + 4, "text-anchor": "end" }, label),
    ]),
    make("path", { class: "detects", d: dots(false) }),
    make("path", { class: "nondetects", d: dots(true) }),
    make("text", { x: 263, y: 270, "text-anchor": "middle" }, "Length (cm)"),
    make("text", { transform: "translate(11 122) rotate(-90)", "text-anchor": "middle" }, `${substance} (ppm)`),
  );
  return [svg, make("p", { class: "aside" }, "Most fish lie in the green. If yours lie outside it, a unit is wrong. Orange marks are non-detects.")];
}

function drawColumns(state) {
  const undo = (option) => () => answer("columns", { [option]: null });
  draw("chosen", state.chosen, () => state.chosen.map(([option, words]) => chip(`${option.replaceAll("_", " ")}: ${words}`, undo(option))));
  if (drawn.get("settings") !== state.settings) drawn.set("settings", (byId("settings").value = state.settings));
  const isChecking = state.running?.step === "columns";
  for (const id of ["questions", "counts", "plot", "warnings"]) byId(id).classList.toggle("stale", isChecking);
  if (isChecking) return;
  const { questions = [], grids = [], counts = null, plot = null, warnings = [] } = state.preview ?? {};
  const hadFocus = byId("questions").contains(document.activeElement);
  const again = state.wasCancelled ? [button({ click: () => change("columns", "check") }, "Read the files again")] : [];
  draw("questions", [questions, state.wasCancelled], () => [...questions.map(questionView), ...again]);
  draw("grids", [grids, state.options, questions], () => grids.map((grid, at) => gridView(grid, at, state)));
  draw("counts", counts, () => (counts ? countsView(counts) : []));
  draw("plot", plot, () => (plot ? plotView(plot) : []));
  draw("warnings", warnings, () => warnings.map(warningView));
  if (hadFocus && state.preview?.ok) byId("make").focus({ preventScroll: true });
}
