// What every script uses. Whatever comes from a file or a controller goes into the page as text, never as markup.
"use strict";

const $ = (id) => document.getElementById(id);
const token = new URLSearchParams(location.search).get("token");
const spaced = (name) => name.replaceAll("_", " ");
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const clamped = (value, low, high) => Math.min(Math.max(value, low), high);
const rounded = (value) => Number(value.toFixed(4));

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function drawn(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const name in attributes) element.setAttribute(name, attributes[name]);
  element.append(...children);
  return element;
}

// Round numbers between two others, at most `most` of them.
function ticks(low, high, most) {
  const step = [0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 30, 50, 100].find((one) => (high - low) / one < most) ?? 200;
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => rounded((first + i) * step));
}

// A plot's horizontal lines with their labels, and a line through points.
const gridLines = (values, toY, left, right) => values.flatMap((value) => [
  drawn("line", { class: "grid", x1: left, x2: right, y1: toY(value), y2: toY(value) }),
  drawn("text", { x: left - 5, y: toY(value) + 4, "text-anchor": "end" }, String(value)),
]);
const trace = (kind, points) => drawn("polyline", { class: `trace ${kind}`, points: points.join(" ") });

const tableRow = (...cells) => make("tr", {}, ...cells.map((cell) => (cell.nodeType ? cell : make("td", {}, cell))));
const listItems = (texts) => texts.map((text) => make("li", {}, text));

async function send(path, body, timeoutMs, more) {
  const options = { headers: { "X-Token": token, "Content-Type": "application/json" }, ...more };
  if (AbortSignal.timeout) options.signal = AbortSignal.timeout(timeoutMs);
  if (body) Object.assign(options, { method: "POST", body: JSON.stringify(body) });
  const silent = () => Promise.reject(new Error("No answer from gaitctl tune."));
  const response = await fetch(`api/${path}`, options).catch(silent);
  const data = await response.json().catch(silent);
  if (!response.ok) throw Object.assign(new Error(data.error), data);
  return data;
}

// A browser opens six connections to one server. The page takes four, and Plotly one, which leaves one for a hold.
const api = (() => {
  let free = 4;
  const waiting = [];
  return async (path, body, timeoutMs = 120000) => {
    if (free) free--;
    else await new Promise((resolve) => waiting.push(resolve));
    try {
      return await send(path, body, timeoutMs);
    } finally {
      if (waiting.length) waiting.shift()();
      else free++;
    }
  };
})();

// Asks in the footer, since a browser's own dialog would cover the hold button. Gives the note, or null for no.
function ask(question, items, yes, { danger = false, note = false } = {}) {
  const show = (shown) => ([$("question").hidden, $("actions").hidden] = [!shown, shown]);
  $("asked").textContent = question;
  $("reasons").replaceChildren(...items);
  Object.assign($("note"), { hidden: !note, value: "" });
  Object.assign($("yes"), { textContent: yes, className: danger ? "danger" : "primary" });
  show(true);
  return new Promise((resolve) => {
    $("yes").onclick = () => resolve($("note").value);
    $("no").onclick = () => resolve(null);
  }).then((answer) => (show(false), answer));
}
