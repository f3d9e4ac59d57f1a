"use strict";
// Labels are users' text, and reach the page only as text nodes. Every number and word comes ready from `data`.
// A stock is one species at one site, and a run is a stretch of its lengths that has the same advice.
const data = JSON.parse(document.getElementById("lookup-data").textContent);
const SVG_TAGS = new Set(["svg", "g", "path", "text", "line", "circle", "title"]);

function make(tag, attributes, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  setAttributes(element, attributes);
  element.append(...children);
  return element;
}

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

// Returns one of the page's texts, with what stands in braces filled in.
const say = (key, values = {}) =>
  data.words[key].replace(/\{(\w+)\}/g, (braces, name) => (Object.hasOwn(values, name) ? values[name] : braces));

const byId = (id) => document.getElementById(id);
const aside = (...children) => make("p", { class: "aside" }, ...children);
const range = (start, end) => Array.from({ length: end - start }, (_, at) => start + at);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
// Returns the rows of one group, in columns that are sorted by group.
const rowsOf = (starts, group) => range(starts[group], starts[group + 1]);
const runsOf = (stocks, stock) => stocks.patterns[stocks.pattern[stock]].map((run) => stocks.runs[run]);
const notesOf = (stocks, stock) => stocks.noteSets[stocks.noteSet[stock]].map((note) => stocks.notes[note]);
const speciesOf = (stocks, stock) => stocks.names[stocks.species[stock]];
const isOld = (year) => year > 0 && year < data.oldBefore;

function collatorOf(language) {
  try {
    return new Intl.Collator(language, { numeric: true });
  } catch {
    // An agency may have written the language's name where its code belongs.
    return new Intl.Collator("en", { numeric: true });
  }
}

const collator = collatorOf(data.words.language);
const alphabetical = (names) => range(0, names.length).sort((a, b) => collator.compare(names[a], names[b]));
const sitesByName = alphabetical(data.sites);

// Each shape fills about a circle of radius 1. Shapes tell the advice to those who cannot tell the colours apart.
const SHAPES = {
  cross: "M0-.5l.6-.6.5.5-.6.6.6.6-.5.5-.6-.6-.6.6-.5-.5.6-.6-.6-.6.5-.5z",
  wedge: "M0 1.2L1.2-.9H-1.2z",
  triangle: "M0-1.2L1.2.9H-1.2z",
  diamond: "M0-1.2L1.2 0 0 1.2-1.2 0z",
  square: "M-.88-.88H.88V.88H-.88z",
  circle: "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  dot: "M-.45 0a.45.45 0 1 0 .9 0a.45.45 0 1 0-.9 0",
};

const symbol = ({ shape, colour }) => make("path", { class: "symbol", d: SHAPES[shape], fill: colour });
const icon = (...marks) => make("svg", { class: "icon", viewBox: "-1.6 -1.6 3.2 3.2", "aria-hidden": true }, ...marks);
