"use strict";
// Labels are users' text, and reach the page only as text nodes. Every number comes ready from `data`.
const data = JSON.parse(document.getElementById("lookup-data").textContent);
const SVG_TAGS = new Set(["svg", "path", "text", "line", "circle", "title"]);

function make(tag, attributes, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const byId = (id) => document.getElementById(id);
const aside = (text) => make("p", { class: "aside" }, text);
const range = (start, end) => Array.from({ length: end - start }, (_, at) => start + at);
// The rows of one group in columns that are sorted by group.
const rowsOf = (starts, group) => range(starts[group], starts[group + 1]);
const isOld = (year) => year > 0 && year < data.oldBefore;
const runsOf = (pairs, row) => pairs.patterns[pairs.pattern[row]].map((run) => pairs.runs[run]);
