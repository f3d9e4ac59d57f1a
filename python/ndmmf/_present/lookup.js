"use strict";
// Labels are users' text, and reach the page only as text nodes.
const data = JSON.parse(document.getElementById("lookup-data").textContent);
const { pairs, events } = data;
const box = document.getElementById("site");
const matches = document.getElementById("matches");
const view = document.getElementById("site-view");
const MOST_MATCHES = 12;
const SVG_TAGS = new Set(["svg", "path", "text", "line", "circle"]);
const bounded = new Set(pairs.bounded);

function make(tag, attributes, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const figure = (value) => (value === null ? "" : String(Number(value.toPrecision(3))));
const rowsAt = (columns, site) => columns.site.flatMap((other, row) => (other === site ? [row] : []));
const aside = (text) => make("p", { class: "aside" }, text);

function table(headings, rows, numbers) {
  const line = (tag, cells) =>
    make("tr", {}, ...cells.map((cell, at) => make(tag, numbers(at) ? { class: "n" } : {}, cell)));
  const parts = [make("thead", {}, line("th", headings)), make("tbody", {}, ...rows.map((row) => line("td", row)))];
  return make("div", { class: "scroll" }, make("table", {}, ...parts));
}

function ticks(low, high, least) {
  const rough = Math.max((high - low) / 4, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
}

// Points are [x, low, median, high], with no median where there is only an upper bound.
function chart(points, [left, right], label, draw) {
  const top = 1.05 * Math.max(1e-4, ...points.map((point) => point[3]));
  const x = (value) => (48 + (282 * (value - left)) / (right - left)).toFixed(1);
  const y = (value) => (168 - (150 * value) / top).toFixed(1);
  const svg = make("svg", { viewBox: "0 0 345 205", role: "img", "aria-label": `ppm against ${label}` });
  for (const tick of ticks(0, top, 0)) {
    svg.append(make("line", { class: "grid", x1: 48, x2: 330, y1: y(tick), y2: y(tick) }));
    svg.append(make("text", { x: 43, y: y(tick), dy: 4, "text-anchor": "end" }, figure(tick)));
  }
  for (const tick of ticks(left, right, 1)) {
    svg.append(make("text", { x: x(tick), y: 184, "text-anchor": "middle" }, String(tick)));
  }
  svg.append(make("text", { x: 189, y: 201, "text-anchor": "middle" }, label), make("text", { x: 16, y: 10 }, "ppm"));
  svg.append(...draw(x, y));
  return svg;
}

function curve(row, shortest, longest) {
  if (!pairs.tops[row]) return "";
  const ppm = (part, step) => {
    const letter = pairs.heights[(3 * row + part) * data.points + step];
    return (pairs.tops[row] * data.letters.indexOf(letter)) / (data.letters.length - 1);
  };
  const points = Array.from({ length: data.points }, (_, step) => [
    shortest + ((longest - shortest) * step) / (data.points - 1),
    ...[0, 1, 2].map((part) => ppm(part, step)),
  ]);
  return chart(points, [shortest, longest], `Length (${data.unit})`, (x, y) => {
    const along = (part) => points.map((point) => `${x(point[0])},${y(point[part])}`);
    const band = make("path", { class: "band", d: `M${[...along(3), ...along(1).reverse()].join("L")}Z` });
    return bounded.has(row) ? [band] : [band, make("path", { class: "median", d: `M${along(2).join("L")}` })];
  });
}

function speciesView(row) {
  const [name, shortest, classes] = data.species[pairs.species[row]];
  const edge = (at) => shortest + at * data.width;
  const records = pairs.records?.[row] ? `Records at this site: ${pairs.records[row]}. ` : "";
  const section = make("section", { class: "species" }, make("h4", {}, name), curve(row, shortest, edge(classes)));
  if (pairs.meals) {
    const meals = pairs.mealPatterns[pairs.meals[row]].split(",");
    const rows = pairs.populations.map(([who], at) => [who, ...meals.slice(at * classes, (at + 1) * classes)]);
    const headings = Array.from({ length: classes }, (_, at) => (data.width ? `${edge(at)}–${edge(at + 1)}` : "All sizes"));
    section.append(table([data.width ? `Meals a month (length, ${data.unit})` : "Meals a month", ...headings], rows, (at) => at > 0));
  }
  section.append(aside(records + data.notes[pairs.note[row]]));
  return section;
}

function yearsView(rows) {
  const values = (row) =>
    ["ci_low", "median", "ci_high"].map((name) => (data.apart.includes(events.note[row]) ? null : events[name][row]));
  const points = rows.map((row) => [events.year?.[row], ...values(row)]).filter((point) => point[3] !== null);
  const lines = rows.map((row) => {
    const [low, median, high] = values(row).map(figure);
    const cells = [String(events.records[row]), median, low, high, data.notes[events.note[row]]];
    return events.year ? [String(events.year[row]), ...cells] : cells;
  });
  const headings = [...(events.year ? ["Year"] : []), "Records", "Median (ppm)", "95% low", "95% high", "Note"];
  const parts = [table(headings, lines, (at) => at < headings.length - 1)];
  if (points.length < 2) return parts;
  const marks = (x, y) =>
    points.flatMap(([year, low, median, high]) => [
      make("line", { class: "median", x1: x(year), x2: x(year), y1: y(low), y2: y(high) }),
      ...(median === null ? [] : [make("circle", { cx: x(year), cy: y(median), r: 3.5 })]),
    ]);
  return [chart(points, [points[0][0] - 1, points.at(-1)[0] + 1], "Year", marks), ...parts];
}

function show(site) {
  const rows = rowsAt(events, site);
  const rank = data.ranks[site] ? `Rank ${data.ranks[site]} of ${data.ranked}, from the highest.` : "Not ranked.";
  const year = events.year ? `, for ${events.year[rows.at(-1)]}` : "";
  const bases = pairs.populations?.map(([who, basis]) => `${who}: ${basis}.`).join(" ");
  view.replaceChildren(
    make("h3", {}, data.sites[site]),
    make("p", {}, `${rank} ${data.trends[data.sites[site]] ?? ""}`),
    make("h4", {}, `The standard fish, ${data.fish}`),
    ...yearsView(rows),
    make("p", {}, `Each species/cut ever caught here${year}: its median with a 95% confidence band, and meals.`),
    ...rowsAt(pairs, site).map(speciesView),
    aside(bases ?? `No meals are given: ${pairs.noMeals}.`),
  );
}

function offer(site) {
  const button = make("button", { type: "button" }, data.sites[site]);
  button.addEventListener("click", () => {
    box.value = data.sites[site];
    matches.replaceChildren();
    show(site);
  });
  return button;
}

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const keys = data.sites.map(plain);
data.trends = Object.assign(Object.create(null), Object.fromEntries(data.trends));

box.addEventListener("input", () => {
  const typed = plain(box.value);
  const found = keys.flatMap((key, site) => (key.includes(typed) ? [site] : []));
  const exact = found.filter((site) => keys[site] === typed);
  const chosen = [found, exact].find((sites) => sites.length === 1);
  const more = found.length > MOST_MATCHES ? `and ${found.length - MOST_MATCHES} more` : "";
  matches.replaceChildren(...(found.length > 1 ? found.slice(0, MOST_MATCHES).map(offer) : []));
  matches.append(found.length ? more : "No site has that in its name.");
  if (chosen) show(chosen[0]);
  else view.replaceChildren();
});
show(Math.max(0, data.ranks.indexOf(1)));
