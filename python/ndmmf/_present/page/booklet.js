
// This file makes the compact lists: every water, and the general advice. Remarks become footnotes there.
const SPECIES_PER_TABLE = 4;

// Footnotes have letters, since a number after "cm" would read as a power.
const letter = (at) => String.fromCharCode(97 + (at % 26)).repeat(1 + Math.floor(at / 26));

class Footnotes {
  texts = [];

  mark(texts) {
    for (const text of texts) if (!this.texts.includes(text)) this.texts.push(text);
    const numbers = texts.map((text) => this.texts.indexOf(text)).sort((a, b) => a - b);
    return numbers.length ? make("sup", { title: texts.join(" ") }, numbers.map(letter).join(",")) : "";
  }

  list() {
    return make("p", { class: "footnotes" }, ...this.texts.map((text, at) => make("span", {}, make("sup", {}, letter(at)), ` ${text} `)));
  }
}

function stockRows(stocks, stock, footnotes) {
  const runs = runsOf(stocks, stock);
  const name = make("th", { scope: "rowgroup", rowspan: runs.length }, speciesOf(stocks, stock), footnotes.mark(notesOf(stocks, stock)));
  const rows = runs.map((run, at) => {
    const remarks = [beyondTested(stocks, stock, run)].filter(Boolean);
    const size = make("th", { scope: "row" }, run.size, footnotes.mark(remarks));
    return make("tr", {}, at ? "" : name, size, ...run.levels.map((_, population) => mealsCell(run, population, false)));
  });
  return make("tbody", {}, ...rows);
}

function compactTable(stocks, rows, footnotes) {
  const head = headingRow([say("fish"), say("length"), ...populationHeadings]);
  return make("table", { class: data.populations.length > 1 ? "compact" : "compact for-all" }, head, ...inListedOrder(stocks, rows).map((stock) => stockRows(stocks, stock, footnotes)));
}

// Returns the footnotes, and under them the sections in columns.
function inColumns(sections, footnotes) {
  const columns = make("div", { class: "columns", style: `--people: ${data.populations.length}` });
  for (const section of sections) columns.append(section);
  return [footnotes.list(), columns];
}

function everySite(most) {
  const footnotes = new Footnotes();
  const listed = sitesByName.filter((site) => rowsOf(data.starts, site).length);
  const sections = listed.slice(0, most).map((site) => {
    const year = data.lastTested[site];
    const tested = year ? make("small", isOld(year) ? { class: "old" } : {}, say("water_tested", { year })) : "";
    const table = compactTable(data.stocks, rowsOf(data.starts, site), footnotes);
    return make("section", {}, make("h4", {}, data.sites[site], " ", tested), table);
  });
  return inColumns(sections, footnotes);
}

function generalAdvice() {
  const footnotes = new Footnotes();
  const stocks = inListedOrder(data.general, range(0, data.general.species.length));
  // Each few species have a table of their own, so that no column of the page starts without its headings.
  const sections = range(0, Math.ceil(stocks.length / SPECIES_PER_TABLE)).map((at) => {
    const some = stocks.slice(at * SPECIES_PER_TABLE, (at + 1) * SPECIES_PER_TABLE);
    return make("section", {}, compactTable(data.general, some, footnotes));
  });
  return inColumns(sections, footnotes).reverse();
}

// A list in a fold is made only when the fold is opened or printed.
function fill(list) {
  if (list.childNodes.length || list.closest("details:not([open])")) return;
  list.append(...(list.dataset.list === "general" ? generalAdvice() : everySite(Number(list.dataset.most ?? Infinity))));
}

const fillLists = () => document.querySelectorAll("[data-list]").forEach(fill);
let openedToPrint = [];
for (const details of document.querySelectorAll("details")) details.addEventListener("toggle", fillLists);
addEventListener("beforeprint", () => {
  openedToPrint = [...document.querySelectorAll("details:not([open])")];
  for (const details of openedToPrint) details.open = true;
  fillLists();
});
addEventListener("afterprint", () => openedToPrint.forEach((details) => (details.open = false)));
byId("print")?.addEventListener("click", () => print());
fillLists();
