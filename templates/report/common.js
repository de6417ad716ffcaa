"use strict";
// Users' text reaches the page only as text nodes and attribute values.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const rows = data ? data.rows : [];
const watchers = []; // each is told of a newly selected row
let selected = -1;

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child || child === 0) element.append(child);
  return element;
}
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");
const cut = (text, most) => (text.length > most ? [...text].slice(0, most - 1).join("") + "…" : text);
// An amount in fractions comes as text, which this leaves as it is.
const counted = (count) => count.toLocaleString("en", { maximumFractionDigits: 3 });
const pairs = (flat) => Array.from({ length: flat.length / 2 }, (_, n) => [flat[2 * n], flat[2 * n + 1]]);
// An id that only repeats the name, with or without a number, stands in its place.
const idAndName = (row) => ([row.name, row.label].includes(row.id) ? ["", row.id] : [row.id, row.name]);
const labelOf = (index) => rows[index].label ?? rows[index].name;
const jump = (index) => html("button", { type: "button", class: "jump", "data-row": index, title: labelOf(index) }, labelOf(index));

function select(index) {
  selected = index;
  for (const watcher of watchers) watcher(index);
}

// The last of `count` ascending values that is at most `value`, or -1.
function lastUpTo(count, valueAt, value) {
  let low = 0, high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (valueAt(middle) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

// On the way back to a page, the browser fills its controls in again after the script has run, and fires no event.
const whenRestored = (work) => addEventListener("pageshow", () => setTimeout(work));

// Runs `work` once before the next frame, however often it is asked for.
function eachFrame(work) {
  let asked = false;
  return () => {
    if (!asked) requestAnimationFrame(() => { asked = false; work(); });
    asked = true;
  };
}
