
function drawMap({ points, sizes, first }) {
  const [species, size, population] = ["species", "size", "population"].map((name) => byId(`map-${name}`));
  const layer = byId("map-sites");
  const placed = range(0, points.length).filter((site) => points[site]);
  const radius = (placed.length > 1000 ? 3.5 : placed.length > 200 ? 5 : 7) * (innerWidth < 640 ? 1.5 : 1);
  const options = (names, order = range(0, names.length)) => order.map((at) => make("option", { value: at }, names[at]));
  const ABSENT = ["No such fish was tested", "#bbbbbb", false];
  let marks = [];
  let chosen = -1;

  // "Do not eat" and old advice differ in shape too, for those who cannot tell the colours apart.
  function mark([x, y], level, old, r) {
    const [, colour, isNone] = level;
    const [a, b] = level === ABSENT ? [0.45 * r, 0] : [r, 0.55 * r];
    const round = `m${-a} 0a${a} ${a} 0 1 0 ${2 * a} 0a${a} ${a} 0 1 0 ${-2 * a} 0`;
    const cross = `m0 ${-b}l${b} ${-b} ${b} ${b} ${-b} ${b} ${b} ${b} ${-b} ${b} ${-b} ${-b} ${-b} ${b} ${-b} ${-b} ${b} ${-b} ${-b} ${-b} ${b} ${-b}z`;
    const look = old ? { "stroke-width": 5, "stroke-dasharray": "1.3 2.7", "paint-order": "stroke" } : {};
    return make("path", { d: `M${x} ${y}${isNone ? cross : round}`, fill: colour, stroke: "#222", ...look });
  }

  function adviceAt(site) {
    const row = rowsOf(data.starts, site).find((each) => data.pairs.species[each] === Number(species.value));
    const length = sizes[species.value][size.value][0];
    const run = row === undefined ? undefined : runsOf(data.pairs, row).find(([low, high]) => low < length && length <= high);
    return run ? { site, at: run[3][population.value], last: data.pairs.last[row] } : { site, at: data.levels.length, last: 0 };
  }

  function paint() {
    // The strictest are drawn last, and so on top.
    const sites = placed.map(adviceAt).sort((a, b) => b.at - a.at);
    marks = sites.map(({ site, at, last }) => {
      const level = data.levels[at] ?? ABSENT;
      const element = mark(points[site], level, isOld(last), radius);
      const label = `${data.sites[site]}: ${level[0]}${isOld(last) ? ` (last sampled in ${last})` : ""}`;
      const attributes = { class: site === chosen ? "site chosen" : "site", role: "button", tabindex: -1, "aria-label": label, "data-site": site };
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      element.append(make("title", {}, label));
      return element;
    });
    marks.at(-1).setAttribute("tabindex", 0);
    layer.replaceChildren();
    for (const element of marks) layer.append(element);
    const key = (level, old, words) => make("li", {}, make("svg", { width: 20, height: 20 }, mark([10, 10], level, old, 7)), make("span", {}, words));
    const used = [...new Set(sites.map(({ at }) => at))].reverse().map((at) => data.levels[at] ?? ABSENT);
    const old = sites.some(({ last }) => isOld(last)) ? key(["", "#ffffff"], true, `Last sampled before ${data.oldBefore}`) : "";
    byId("legend").replaceChildren(...used.map((level) => key(level, false, level[0])), old);
  }

  function listSizes() {
    size.replaceChildren(...options(sizes[species.value].map(([, name]) => name)));
    size.value = Math.floor(size.length / 2);
    paint();
  }

  layer.addEventListener("click", (event) => choose(Number(event.target.closest(".site").dataset.site)));
  layer.addEventListener("keydown", (event) => {
    const step = { ArrowRight: -1, ArrowDown: -1, ArrowLeft: 1, ArrowUp: 1 }[event.key];
    if (step) {
      const next = marks.at((marks.indexOf(event.target) + step) % marks.length);
      event.target.setAttribute("tabindex", -1);
      next.setAttribute("tabindex", 0);
      next.focus();
    } else if (event.key === "Enter" || event.key === " ") choose(Number(event.target.dataset.site));
    else return;
    event.preventDefault();
  });
  document.addEventListener("shown", ({ detail }) => {
    chosen = detail;
    for (const element of marks) element.classList.toggle("chosen", Number(element.dataset.site) === chosen);
  });
  const { names } = data.pairs;
  species.append(...options(names, range(0, names.length).sort((a, b) => names[a].localeCompare(names[b]))));
  species.value = first;
  population.append(...options(data.populations));
  species.addEventListener("change", listSizes);
  for (const control of [size, population]) control.addEventListener("change", paint);
  const lacking = points.length - placed.length;
  byId("map-note").textContent = lacking ? `Sites without coordinates, which are not on the map: ${lacking}.` : "";
  listSizes();
}

if (byId("map")) drawMap(data.map);
