
const [box, matches, view] = ["site", "matches", "site-view"].map(byId);
const MOST_MATCHES = 12;
const MOST_LISTED = 1000;

// Lengths run down the table, so that on a phone the strictest advice is as plain as the rest.
function mealsTable(runs) {
  const cell = (level, cause) => {
    const [words, colour, isNone] = data.levels[level];
    const swatch = make("span", { class: "swatch", style: `background: ${colour}` });
    return make("td", isNone ? { class: "none" } : {}, swatch, words, cause ? make("small", {}, `for ${cause}`) : "");
  };
  const who = data.populations.length > 1 ? data.populations : ["Eat no more than"];
  const head = make("tr", {}, ...["Length", ...who].map((name) => make("th", { scope: "col" }, name)));
  const rows = runs.map(([, , size, levels, causes]) =>
    make("tr", {}, make("th", { scope: "row" }, size), ...levels.map((level, at) => cell(level, causes[at]))),
  );
  return make("table", { class: "meals" }, make("thead", {}, head), make("tbody", {}, ...rows));
}

function evidence(pairs, row) {
  const last = pairs.last[row] ? `, last in ${pairs.last[row]}${isOld(pairs.last[row]) ? ", which is long ago" : ""}` : "";
  return `${pairs.records[row] ? `Samples tested: ${pairs.records[row]}${last}. ` : ""}${pairs.notes[pairs.note[row]]}`;
}

function speciesView(pairs, row, charts) {
  const meals = data.noMeals ? "" : mealsTable(runsOf(pairs, row));
  return make("section", { class: "species" }, make("h4", {}, pairs.names[pairs.species[row]]), meals, ...charts, aside(evidence(pairs, row)));
}

// The same in a line for each population, which a long list needs.
function speciesLines(pairs, row) {
  return data.populations.map((who, at) => {
    const runs = runsOf(pairs, row).flatMap(([, , size, levels, causes]) => {
      const [words, , isNone] = data.levels[levels[at]];
      return [`${size}: `, isNone ? make("span", { class: "none" }, words) : words, causes[at] ? ` (${causes[at]}). ` : ". "];
    });
    const name = `${pairs.names[pairs.species[row]]}${data.populations.length > 1 ? `, for ${who}` : ""}. `;
    const note = at === data.populations.length - 1 ? make("span", { class: "aside" }, evidence(pairs, row)) : "";
    return make("p", {}, make("b", {}, name), ...runs, note);
  });
}

function heading(site) {
  const last = Math.max(...rowsOf(data.starts, site).map((row) => data.pairs.last[row]));
  const warning = `Last sampled in ${last}. The fish may have changed since then.`;
  return [make("h3", {}, data.sites[site]), isOld(last) ? make("p", { class: "old-site" }, warning) : ""];
}

function show(site) {
  view.replaceChildren(
    ...heading(site),
    ...rowsOf(data.starts, site).map((row) => speciesView(data.pairs, row, data.substances.flatMap((each) => curveCharts(each, row)))),
    data.substances.some((each) => each.curves) ? aside(CURVE_KEY) : "",
    ...data.substances.flatMap((each) => history(each, site)),
  );
  document.dispatchEvent(new CustomEvent("shown", { detail: site }));
}

function choose(site) {
  box.value = data.sites[site];
  matches.replaceChildren();
  show(site);
  view.focus();
}

function offer(site) {
  const button = make("button", { type: "button" }, data.sites[site]);
  button.addEventListener("click", () => choose(site));
  return button;
}

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const keys = data.sites.map(plain);

box.addEventListener("input", () => {
  const typed = plain(box.value);
  const found = keys.flatMap((key, site) => (key.includes(typed) ? [site] : []));
  const exact = found.filter((site) => keys[site] === typed);
  const chosen = [found, exact].find((sites) => sites.length === 1);
  const more = found.length > MOST_MATCHES ? `and ${found.length - MOST_MATCHES} more` : "";
  const none = `No site has that in its name.${data.regional ? " See below for waters that have not been sampled." : ""}`;
  matches.replaceChildren(...(found.length > 1 ? found.slice(0, MOST_MATCHES).map(offer) : []));
  matches.append(found.length ? more : none);
  if (chosen) show(chosen[0]);
  else view.replaceChildren();
});

// The long lists are made only when they are opened or printed.
const LISTS = {
  "every-site": () => [
    ...range(0, Math.min(data.sites.length, MOST_LISTED)).map((site) =>
      make("section", {}, make("h4", {}, data.sites[site]), ...rowsOf(data.starts, site).flatMap((row) => speciesLines(data.pairs, row))),
    ),
    data.sites.length > MOST_LISTED ? aside(`The first ${MOST_LISTED} of ${data.sites.length} sites.`) : "",
  ],
  regional: () => data.regional.species.flatMap((_, row) => speciesLines(data.regional, row)),
};

function fill(details) {
  const list = details.querySelector(".many");
  if (list && !list.childNodes.length) list.append(...LISTS[details.id]());
}

let closed = [];
for (const details of document.querySelectorAll("details")) details.addEventListener("toggle", () => fill(details));
addEventListener("beforeprint", () => {
  closed = [...document.querySelectorAll("details:not([open])")];
  for (const details of closed) {
    fill(details);
    details.open = true;
  }
});
addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)));

if (data.substances.length) show(Math.max(0, data.substances[0].sites.indexOf(data.substances[0].ranks.indexOf(1))));
else if (data.sites.length === 1) show(0);
