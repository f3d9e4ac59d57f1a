
// This file shows the advice of one water.
const siteView = byId("site-view");
const populationHeadings = data.populations.length > 1 ? data.populations : [say("at_most")];
// The report's charts add to a water's view through these.
const extras = { ofStock: () => [], aboveSite: () => [], belowSite: () => [] };

const isOfOtherSpecies = (stock) => data.stocks.species[stock] === data.stocks.otherSpecies;

// Returns some stocks by the names of their species, with "all other fish" last.
function inListedOrder(stocks, rows) {
  const isOther = (stock) => Number(stocks.species[stock] === stocks.otherSpecies);
  return rows.sort((a, b) => isOther(a) - isOther(b) || collator.compare(speciesOf(stocks, a), speciesOf(stocks, b)));
}

// Returns what must be said of a run that lies wholly outside the lengths that were tested.
function beyondTested(stocks, stock, run) {
  if (stocks.longest[stock] === null) return "";
  if (run.low >= stocks.longest[stock]) return say("longer_than_tested");
  return run.high < stocks.shortest[stock] ? say("shorter_than_tested") : "";
}

function mealsCell(run, population, withSymbol) {
  const level = data.levels[run.levels[population]];
  const cause = run.causes[population];
  return make(
    "td",
    { class: level.shape === "cross" ? "level none" : "level", style: `--level: ${level.colour}` },
    withSymbol ? icon(symbol(level)) : "",
    level.words,
    cause ? make("small", {}, say("cause", { substance: cause })) : "",
  );
}

const headingRow = (names) => make("thead", {}, make("tr", {}, ...names.map((name) => make("th", { scope: "col" }, name))));

// Lengths run down the table, so that on a phone the strictest advice is as plain as the rest.
function mealsTable(stocks, stock) {
  const rows = runsOf(stocks, stock).map((run) => {
    const remark = beyondTested(stocks, stock, run);
    const size = make("th", { scope: "row" }, run.size, remark ? make("small", {}, remark) : "");
    return make("tr", {}, size, ...run.levels.map((_, population) => mealsCell(run, population, true)));
  });
  return make("table", { class: "meals" }, headingRow([say("length"), ...populationHeadings]), make("tbody", {}, ...rows));
}

function lengthsTested(stocks, stock) {
  const [shorter, longer] = [stocks.shortest[stock], stocks.longest[stock]].map((length) =>
    String(length < 100 ? length : Math.round(length)).replace(".", data.words.decimal_mark),
  );
  return shorter === longer ? `${longer} ${data.unit}` : say("between", { shorter, longer, unit: data.unit });
}

function evidence(stocks, stock) {
  const sentences = [];
  if (stocks.records[stock]) sentences.push(say("tested", { count: stocks.records[stock] }));
  if (stocks.longest[stock] !== null) sentences.push(say("tested_lengths", { lengths: lengthsTested(stocks, stock) }));
  if (stocks.last[stock]) sentences.push(say("tested_year", { year: stocks.last[stock] }));
  return [...sentences, ...notesOf(stocks, stock)].join(" ");
}

function stockView(stock) {
  const { stocks } = data;
  return make(
    "section",
    { class: "species" },
    make("h4", {}, speciesOf(stocks, stock)),
    data.noMeals ? "" : mealsTable(stocks, stock),
    ...extras.ofStock(stock),
    aside(evidence(stocks, stock)),
  );
}

function whenTested(site) {
  const year = data.lastTested[site];
  if (!year) return "";
  const sentence = say("water_tested", { year });
  return isOld(year) ? make("p", { class: "old-site" }, `${sentence} ${say("water_is_old")}`) : aside(sentence);
}

const linkToGeneral = (key) => (data.general ? make("p", {}, make("a", { href: "#general" }, say(key))) : "");

function pointerToGeneral(site) {
  const stocks = rowsOf(data.starts, site);
  if (!stocks.length) return linkToGeneral("no_own_advice") || make("p", {}, say("no_advice"));
  // A water's advice for all its other fish comes before the general advice.
  return stocks.some(isOfOtherSpecies) ? "" : linkToGeneral("other_fish");
}

// Shows a water's advice, or nothing for the site -1.
function showSite(site) {
  siteView.replaceChildren();
  if (site >= 0) {
    siteView.append(
      make("h3", {}, data.sites[site]),
      whenTested(site),
      ...extras.aboveSite(site),
      ...inListedOrder(data.stocks, rowsOf(data.starts, site)).map(stockView),
      pointerToGeneral(site),
      ...extras.belowSite(site),
    );
  }
  document.dispatchEvent(new CustomEvent("shown", { detail: site }));
}
