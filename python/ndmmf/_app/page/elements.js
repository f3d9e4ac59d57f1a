"use strict";
// File names, headers and cells are users' text, and reach the page only as text nodes.
const SVG_TAGS = new Set(["svg", "path", "text", "line", "rect"]);
const byId = (id) => document.getElementById(id);
const facts = JSON.parse(byId("facts").textContent);

// An attribute that is a function listens for the event of its name. One that is false is left out.
function make(tag, attributes, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false) element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

const button = (attributes, ...children) => make("button", { type: "button", ...attributes }, ...children);
const counted = (count) => count.toLocaleString("en");
const notices = (texts, kind) => texts.map((text) => make("p", { class: kind }, text));
const chip = (text, remove) => make("li", {}, text, button({ "aria-label": `Remove ${text}`, click: remove }, "×"));

function table(headings, rows, isNumber) {
  const line = (tag, cells) => make("tr", {}, ...cells.map((cell, at) => make(tag, { class: isNumber(at) && "n" }, cell)));
  const parts = [make("thead", {}, line("th", headings)), make("tbody", {}, ...rows.map((row) => line("td", row)))];
  return make("div", { class: "scroll", tabindex: 0 }, make("table", {}, ...parts));
}

// A part is drawn again only when what it shows has changed, and the keyboard keeps its place.
const drawn = new Map();
function draw(id, shown, children) {
  const [part, text, focused] = [byId(id), JSON.stringify(shown), document.activeElement];
  if (drawn.get(id) === text) return;
  const [hadFocus, scrolled] = [part.contains(focused), [...part.querySelectorAll(".scroll")].map((each) => each.scrollLeft)];
  drawn.set(id, text);
  part.replaceChildren(...children());
  part.querySelectorAll(".scroll").forEach((each, at) => (each.scrollLeft = scrolled[at] ?? 0));
  if (hadFocus) (byId(focused.id) ?? part.querySelector("button"))?.focus();
}
