
const figure = (value) => (value === null ? "" : String(Number(value.toPrecision(3))));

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

function chart(top, [left, right], labels, draw) {
  const x = (value) => (48 + (282 * (value - left)) / (right - left)).toFixed(1);
  const y = (value) => (168 - (143 * value) / top).toFixed(1);
  const svg = make("svg", { viewBox: "0 0 345 205", role: "img", "aria-label": labels.join(" against ") });
  for (const tick of ticks(0, top, 0)) {
    svg.append(make("line", { class: "grid", x1: 48, x2: 330, y1: y(tick), y2: y(tick) }));
    svg.append(make("text", { x: 43, y: y(tick), dy: 4, "text-anchor": "end" }, figure(tick)));
  }
  for (const tick of ticks(left, right, 1)) {
    svg.append(make("text", { x: x(tick), y: 184, "text-anchor": "middle" }, String(tick)));
  }
  svg.append(make("text", { x: 16, y: 10 }, labels[0]), make("text", { x: 189, y: 201, "text-anchor": "middle" }, labels[1]));
  svg.append(...draw(x, y));
  return svg;
}

// The median with its band, and the fish that were measured.
function curve({ name, curves, letters, points }, pair) {
  const row = curves?.chart[pair] ?? -1;
  if (row < 0 || !curves.tops[row]) return "";
  const runs = runsOf(data.pairs, pair);
  const [shortest, longest, top] = [runs[0][0], runs.at(-1)[1], curves.tops[row]];
  const share = (letter) => letters.indexOf(letter) / (letters.length - 1);
  return chart(top, [shortest, longest], [`ppm of ${name}`, `Length (${data.unit})`], (x, y) => {
    const place = (along, letter) => [x(shortest + along * (longest - shortest)), y(top * share(letter))];
    const line = (part) =>
      range(0, points).map((step) => place(step / (points - 1), curves.heights[(3 * row + part) * points + step]));
    const fish = rowsOf(curves.fishStarts, row).map((at) => {
      const [along, height, kind] = curves.fish.slice(3 * at, 3 * at + 3);
      const [isNondetect, isEarlier] = [1, 2].map((bit) => letters.indexOf(kind) & bit);
      const shape = isNondetect ? "m-3-2h6l-3 5z" : "m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0-4.4 0";
      return make("path", { class: isEarlier ? "fish earlier" : "fish", d: `M${place(share(along), height)}${shape}` });
    });
    const band = make("path", { class: "band", d: `M${[...line(2), ...line(0).reverse()].join("L")}Z` });
    const median = make("path", { class: "median", d: `M${line(1).join("L")}` });
    return [curves.noBand.includes(row) ? "" : band, curves.noMedian.includes(row) ? "" : median, ...fish];
  });
}

// The standard fish at one site over the years.
function history(substance, pageSite) {
  const { name, years, values, ranks } = substance;
  const site = substance.sites[pageSite];
  if (site < 0) return [aside(`${name} was not measured here.`)];
  const rows = rowsOf(substance.starts, site);
  const lines = rows.map((row) => {
    const [low, median, high] = values.map((column) => figure(column[row]));
    const cells = [String(substance.records[row]), median, low, high, substance.notes[substance.note[row]]];
    return years ? [String(years[row]), ...cells] : cells;
  });
  const headings = [...(years ? ["Year"] : []), "Records", "Median (ppm)", "95% low", "95% high", "Note"];
  const known = rows.filter((row) => values[2][row] !== null);
  const marks = (x, y) =>
    known.flatMap((row) => {
      const [at, low, median, high] = [x(years[row]), ...values.map((column) => column[row])];
      const dot = median === null ? "" : make("circle", { class: "dot", cx: at, cy: y(median), r: 3.5 });
      return [make("line", { class: "median", x1: at, x2: at, y1: y(low), y2: y(high) }), dot];
    });
  const top = Math.max(...known.map((row) => values[2][row]));
  const span = years && [years[rows[0]] - 1, years[rows.at(-1)] + 1];
  const rank = ranks[site] ? `Rank ${ranks[site]} of ${substance.ranked}, from the highest.` : "Not ranked.";
  return [
    make("h4", {}, `The standard fish for ${name}, a ${substance.fish}`),
    make("p", {}, `${rank} ${substance.trends[substance.trend[site]]}`),
    known.length > 1 && top > 0 ? chart(top, span, [`ppm of ${name}`, "Year"], marks) : "",
    table(headings, lines, (at) => at < headings.length - 1),
  ];
}
