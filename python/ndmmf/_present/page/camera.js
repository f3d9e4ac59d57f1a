
// This file zooms and pans the map. A point of the sheet is drawn at `zoom` times its place, plus `shift`.
const MOST_ZOOM = 128;
// A pointer that moves fewer pixels than this is making a click.
const LEAST_DRAG = 5;

class Camera {
  zoom = 1;
  shift = [0, 0];
  hasDragged = false;
  #pointers = new Map();

  constructor(svg, redraw) {
    this.svg = svg;
    this.redraw = redraw;
    this.size = [svg.viewBox.baseVal.width, svg.viewBox.baseVal.height];
    this.middle = this.size.map((side) => side / 2);
    svg.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    svg.addEventListener("dblclick", (event) => this.zoomAt(this.placeOf(event), 2));
    svg.addEventListener("pointerdown", (event) => this.#press(event));
    svg.addEventListener("pointermove", (event) => this.#drag(event));
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, (event) => this.#pointers.delete(event.pointerId));
    svg.addEventListener("keydown", (event) => this.#key(event));
  }

  // One pixel of the screen is so many units of the drawing.
  get pixel() {
    return this.size[0] / (this.svg.getBoundingClientRect().width || this.size[0]);
  }

  drawnAt(point) {
    return point.map((value, axis) => value * this.zoom + this.shift[axis]);
  }

  shows(place) {
    return place.every((value, axis) => value >= 0 && value <= this.size[axis]);
  }

  placeOf(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return [x, y];
  }

  // Moves what is drawn at `from` to `to`, and zooms about it. The sheet always fills the frame.
  move(from, to, factor) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    this.shift = this.shift.map((shift, axis) =>
      clamp(to[axis] - ((from[axis] - shift) * zoom) / this.zoom, this.size[axis] * (1 - zoom), 0),
    );
    this.zoom = zoom;
    // One finger scrolls the page past the whole map, and moves a map that is zoomed in.
    this.svg.classList.toggle("zoomed", zoom > 1);
    this.redraw();
  }

  zoomAt(place, factor) {
    this.move(place, place, factor);
  }

  reveal(point) {
    if (!this.shows(this.drawnAt(point))) this.move(this.drawnAt(point), this.middle, 1);
  }

  #wheel(event) {
    // The page scrolls on past a map that cannot zoom out any further.
    if (event.deltaY > 0 && this.zoom === 1) return;
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    this.zoomAt(this.placeOf(event), 2 ** clamp(-pixels / 200, -1, 1));
  }

  #press(event) {
    if (event.button !== 0) return;
    if (!this.#pointers.size) this.hasDragged = false;
    this.#pointers.set(event.pointerId, this.placeOf(event));
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const after = this.placeOf(event);
    if (!this.hasDragged && distance(before, after) < LEAST_DRAG * this.pixel) return;
    this.hasDragged = true;
    this.svg.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, after);
    const [, otherFinger] = [...this.#pointers].find(([id]) => id !== event.pointerId) ?? [];
    if (!otherFinger) return this.move(before, after, 1);
    const between = (place) => place.map((value, axis) => (value + otherFinger[axis]) / 2);
    this.move(between(before), between(after), (distance(after, otherFinger) || 1) / (distance(before, otherFinger) || 1));
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0, Home: 0 }[event.key];
    const direction = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (factor !== undefined) this.zoomAt(this.middle, factor);
    // On a water the arrow keys move among the waters.
    else if (direction && event.target === this.svg) this.move([0, 0], direction.map((sign) => (sign * this.size[0]) / 8), 1);
    else return;
    event.preventDefault();
  }
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
