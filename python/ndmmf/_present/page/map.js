
// This file draws the waters on the map. A view gives each site one of its keys, of which the first is the gravest.
// A tap opens the nearest water within so many pixels.
const REACH = 22;
// Waters are named on the map once so few are in sight.
const MOST_NAMED = 40;

function mealsView({ sizes }, species, size, population) {
  const length = sizes[species].lengths[size];
  const keys = [...data.levels, data.notListed];
  const keyOf = (site) => {
    const stocks = rowsOf(data.starts, site);
    const stock = stocks.find((row) => data.stocks.species[row] === species) ?? stocks.find(isOfOtherSpecies);
    const run = stock === undefined ? undefined : runsOf(data.stocks, stock).find(({ low, high }) => low < length && length <= high);
    const hasAdvice = run && data.levels[run.levels[population]].shape !== data.notListed.shape;
    return hasAdvice ? run.levels[population] : keys.length - 1;
  };
  return { keys, keyOf, labelOf: (site) => keys[keyOf(site)].words };
}

const givenView = ({ keys, key, labels, label }) => ({ keys, keyOf: (site) => key[site], labelOf: (site) => labels[label[site]] });
const oldRing = () => make("circle", { class: "ring", r: 1.55 });

class SiteMap {
  // Each mark has its site, its element and its place in the drawing. The gravest are last, and so on top.
  marks = [];
  chosen = -1;

  constructor({ points, kmPerUnit }) {
    this.points = points;
    this.kmPerUnit = kmPerUnit;
    this.svg = byId("map");
    this.camera = new Camera(this.svg, () => this.redraw());
    this.svg.addEventListener("click", (event) => this.click(event));
    byId("map-sites").addEventListener("keydown", (event) => this.key(event));
    for (const button of document.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoomBy(Number(button.dataset.zoom)));
    }
    document.addEventListener("shown", ({ detail: site }) => {
      this.chosen = site;
      if (points[site]) this.camera.reveal(points[site]);
      this.redraw();
    });
    new ResizeObserver(() => this.redraw()).observe(this.svg.parentNode);
  }

  // The buttons zoom in on the chosen water, if it is in sight.
  zoomBy(factor) {
    const { camera } = this;
    const chosen = this.marks.find(({ site, place }) => site === this.chosen && camera.shows(place));
    camera.move(chosen?.place ?? camera.middle, camera.middle, factor);
  }

  paint(view) {
    const placed = sitesByName.filter((site) => this.points[site]).map((site) => ({ site, key: view.keyOf(site) }));
    this.marks = placed.sort((a, b) => a.key - b.key).reverse().map(({ site, key }) => {
      const isStale = isOld(data.lastTested[site]) && view.keys[key].shape !== data.notListed.shape;
      const label = `${data.sites[site]}: ${view.labelOf(site)}`;
      const attributes = { class: "site", role: "button", tabindex: -1, "aria-label": label, "data-site": site };
      const element = make("g", attributes, make("title", {}, label), isStale ? oldRing() : "", symbol(view.keys[key]));
      return { site, key, isStale, element };
    });
    this.marks.at(-1).element.setAttribute("tabindex", 0);
    byId("map-sites").replaceChildren();
    for (const { element } of this.marks) byId("map-sites").append(element);

    const entry = (mark, words) => make("li", {}, icon(mark), make("span", {}, words));
    const used = [...new Set(this.marks.map(({ key }) => view.keys[key]))].reverse();
    const old = this.marks.some(({ isStale }) => isStale) ? entry(oldRing(), say("old", { year: data.oldBefore })) : "";
    byId("legend").replaceChildren(...used.map((key) => entry(symbol(key), key.words)), old);
    this.redraw();
  }

  redraw() {
    const { camera } = this;
    const { pixel } = camera;
    this.svg.style.fontSize = `${11 * pixel}px`;
    byId("map-ground").setAttribute("transform", `translate(${camera.shift}) scale(${camera.zoom})`);
    for (const label of this.svg.querySelectorAll("[data-x]")) label.setAttribute("x", camera.drawnAt([label.dataset.x, 0])[0]);
    for (const label of this.svg.querySelectorAll("[data-y]")) label.setAttribute("y", camera.drawnAt([0, label.dataset.y])[1]);
    for (const mark of this.marks) mark.place = camera.drawnAt(this.points[mark.site]);
    const inSight = this.marks.filter(({ place }) => camera.shows(place));
    // Marks shrink where there are many, so that they cover about a tenth of the map at most.
    const radius = pixel * clamp(Math.sqrt((camera.size[0] * camera.size[1]) / (40 * inSight.length)) / pixel, 2.5, 7);
    for (const { element, place } of this.marks) element.setAttribute("transform", `translate(${place}) scale(${radius})`);
    const chosen = this.marks.find(({ site }) => site === this.chosen);
    setAttributes(byId("map-chosen"), chosen ? { cx: chosen.place[0], cy: chosen.place[1], r: radius + 6 * pixel } : { r: 0 });
    this.nameSites(inSight.length <= MOST_NAMED ? inSight : [], radius, pixel);
    this.drawScale();
  }

  // Names the gravest first, and leaves out a name that would cover another or a mark.
  nameSites(marks, radius, pixel) {
    const taken = marks.map(({ place: [x, y] }) => ({ left: x - radius, right: x + radius, y }));
    const names = [...marks].reverse().flatMap(({ site, place: [x, y] }) => {
      const width = 6 * pixel * data.sites[site].length;
      const gap = 1.6 * radius + 2 * pixel;
      const isFree = (left) =>
        left > 0 && left + width < this.camera.size[0] &&
        !taken.some((box) => left < box.right && left + width > box.left && Math.abs(y - box.y) < 12 * pixel);
      const left = [x + gap, x - gap - width].find(isFree);
      if (left === undefined) return [];
      taken.push({ left, right: left + width, y });
      const place = left > x ? { x: left } : { x: x - gap, "text-anchor": "end" };
      return [make("text", { ...place, y, dy: ".35em" }, data.sites[site])];
    });
    byId("map-names").replaceChildren(...names);
  }

  drawScale() {
    const kmPerUnit = this.kmPerUnit / this.camera.zoom;
    const most = (kmPerUnit * this.camera.size[0]) / 4;
    const power = 10 ** Math.floor(Math.log10(most));
    const km = Number((power * [5, 2, 1].find((factor) => factor * power <= most)).toPrecision(1));
    byId("scale-bar").setAttribute("d", `M0 0v6h${km / kmPerUnit}v-6`);
    byId("scale-name").textContent = `${String(km).replace(".", data.words.decimal_mark)} km`;
  }

  click(event) {
    if (this.camera.hasDragged) return;
    const hit = event.target.closest(".site");
    if (hit) return choose(Number(hit.dataset.site));
    const place = this.camera.placeOf(event);
    const nearest = this.marks.reduce((a, b) => (distance(a.place, place) < distance(b.place, place) ? a : b));
    if (distance(nearest.place, place) < REACH * this.camera.pixel) choose(nearest.site);
  }

  key(event) {
    const at = this.marks.findIndex(({ element }) => element === event.target);
    const step = { ArrowRight: -1, ArrowDown: -1, ArrowLeft: 1, ArrowUp: 1 }[event.key];
    if (step) {
      const next = this.marks.at((at + step) % this.marks.length);
      event.target.setAttribute("tabindex", -1);
      next.element.setAttribute("tabindex", 0);
      this.camera.reveal(this.points[next.site]);
      next.element.focus();
    } else if (event.key === "Enter" || event.key === " ") choose(this.marks[at].site);
    else return;
    event.preventDefault();
  }
}

function startMap(map) {
  const siteMap = new SiteMap(map);
  const [view, species, size, population] = ["view", "species", "size", "population"].map((name) => byId(`map-${name}`));
  const options = (names, order = range(0, names.length)) => order.map((at) => make("option", { value: at }, names[at]));

  function paint() {
    // The report's other views are numbered, and the meals have no number.
    const given = data.views[view?.value];
    byId("meals-controls").hidden = Boolean(given);
    const choices = [species, size, population].map((control) => Number(control.value));
    siteMap.paint(given ? givenView(given) : mealsView(map, ...choices));
  }

  function listSizes() {
    size.replaceChildren(...options(map.sizes[species.value].names));
    size.value = map.sizes[species.value].usual;
    paint();
  }

  view?.append(...options(data.views.map(({ name }) => name)));
  species.append(...options(data.stocks.names, alphabetical(data.stocks.names)));
  species.value = map.commonest;
  population.append(...options(data.populations));
  species.addEventListener("change", listSizes);
  for (const control of [view, size, population]) control?.addEventListener("change", paint);
  listSizes();
}

if (data.map) startMap(data.map);
