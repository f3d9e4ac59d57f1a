
// This file adds the report's charts and verdicts to the view of one water.
const tickName = (value) => String(Number(value.toPrecision(3)));
// An estimate has two figures, even where the second is a zero.
function estimate(ppm) {
  if (ppm === null) return "";
  return ppm >= 10 || ppm === 0 ? String(Number(ppm.toPrecision(2))) : ppm.toPrecision(2);
}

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

function chart(top, [left, right], labels, draw, width = 282) {
  const x = (value) => (48 + (width * (value - left)) / (right - left)).toFixed(1);
  const y = (value) => (168 - (143 * value) / top).toFixed(1);
  const svg = make("svg", { class: "chart", viewBox: "0 0 345 205", role: "img", "aria-label": labels.join(" against ") });
  for (const tick of ticks(0, top, 0)) {
    svg.append(make("line", { class: "grid", x1: 48, x2: 48 + width, y1: y(tick), y2: y(tick) }));
    svg.append(make("text", { x: 43, y: y(tick), dy: 4, "text-anchor": "end" }, tickName(tick)));
  }
  for (const tick of ticks(left, right, 1)) {
    svg.append(make("text", { x: x(tick), y: 184, "text-anchor": "middle" }, String(tick)));
  }
  svg.append(make("text", { x: 16, y: 10 }, labels[0]), make("text", { x: 189, y: 201, "text-anchor": "middle" }, labels[1]));
  svg.append(...draw(x, y));
  return svg;
}

const CURVE_KEY =
  "The steps are the concentrations that decide the meals, and are dashed where they lie above the chart. Each dotted " +
  "line is the most that allows so many meals a month. Solid marks are the fish of the site's latest year, open ones " +
  "earlier fish, triangles non-detects at their limits, and crosses suspect records.";
const NONDETECT = 1;
const EARLIER = 2;
const SUSPECT = 4;
// The plot leaves room on its right for the names of the cut-offs, which must stand this far apart.
const CURVE_WIDTH = 240;
const LABEL_HEIGHT = 11;

// Each cut-off that fits on the axis is a line, named by the meals that are allowed below it.
function cutoffMarks(cutoffs, top, y) {
  let lastLabel = -Infinity;
  return cutoffs
    .filter(([, ppm]) => ppm <= top)
    .reverse()
    .flatMap(([meals, ppm]) => {
      const height = Number(y(ppm));
      const line = make("line", { class: "cutoff", x1: 48, x2: 48 + CURVE_WIDTH, y1: height, y2: height });
      if (height - lastLabel < LABEL_HEIGHT) return [line];
      lastLabel = height;
      return [line, make("text", { class: "cutoff-name", x: 52 + CURVE_WIDTH, y: height, dy: 4 }, `${meals} meal${meals === 1 ? "" : "s"}`)];
    });
}

// A step for each class. One that lies above the axis is drawn dashed along its top.
function stepMarks(edges, values, top, x, y) {
  return values.flatMap((ppm, at) => {
    if (ppm === null) return [];
    const height = (value) => y(Math.min(value, top));
    const start = `M${x(edges[at])} ${height(values[at - 1] ?? ppm)}V${height(ppm)}`;
    const title = make("title", {}, `${edges[at]}–${edges[at + 1]} ${data.unit}: ${estimate(ppm)} ppm`);
    return [make("path", { class: ppm > top ? "deciding above" : "deciding", d: `${start}H${x(edges[at + 1])}` }, title)];
  });
}

function fishMarks(curves, stock, [shortest, longest], top, x, y) {
  return rowsOf(curves.fishStarts, stock).map((fish) => {
    const kind = curves.fishKinds[fish];
    const dot = "m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0-4.4 0";
    const shape = kind & SUSPECT ? "m-3-3l6 6m0-6l-6 6" : kind & NONDETECT ? "m-3-2h6l-3 5z" : dot;
    const length = Math.min(Math.max(curves.fishLengths[fish], shortest), longest);
    const place = [x(length), y(Math.min(curves.fishPpm[fish] ?? top, top))];
    return make("path", { class: kind & EARLIER ? "fish earlier" : "fish", d: `M${place}${shape}` });
  });
}

// For each population: the concentration that decides its meals, its cut-offs, and the fish that were measured.
function curveCharts({ name, curves }, stock) {
  const top = curves?.tops[stock];
  if (!top) return [];
  const classes = (curves.starts[stock + 1] - curves.starts[stock]) / data.populations.length;
  const edges = curves.edges.slice(curves.firstEdges[stock], curves.firstEdges[stock] + classes + 1);
  const span = [edges[0], edges.at(-1)];
  return data.populations.map((who, population) => {
    const first = curves.starts[stock] + population * classes;
    const title = `ppm of ${name}${data.populations.length > 1 ? `, for ${who}` : ""}`;
    const marks = (x, y) => [
      ...(data.noMeals ? [] : cutoffMarks(curves.cutoffs[population], top, y)),
      ...fishMarks(curves, stock, span, top, x, y),
      ...stepMarks(edges, curves.ppm.slice(first, first + classes), top, x, y),
    ];
    return chart(top, span, [title, `Length (${data.unit})`], marks, CURVE_WIDTH);
  });
}

// The standard fish at one site over the years.
function historyView(substance, pageSite) {
  const { name, years, values, ranks } = substance;
  const site = substance.sites[pageSite];
  if (site < 0) return [aside(`${name} was not measured here.`)];
  const rows = rowsOf(substance.starts, site);
  const lines = rows.map((row) => {
    const [low, median, high] = values.map((column) => estimate(column[row]));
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

extras.ofStock = (stock) => data.substances.flatMap((substance) => curveCharts(substance, stock));
extras.aboveSite = (site) =>
  data.views.filter((view) => view.isVerdict).map((view) => make("p", {}, make("b", {}, `${view.name}: `), `${view.labels[view.label[site]]}.`));
extras.belowSite = (site) => [
  data.substances.some((substance) => substance.curves) ? aside(CURVE_KEY) : "",
  ...data.substances.flatMap((substance) => historyView(substance, site)),
];
