// Building pages. Text goes in as text nodes, never as markup.
"use strict";

const $ = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Leaves equal text alone, so that a poll neither drops a selection nor wakes a screen reader. */
function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function report(node, text, tone = "muted") {
  write(node, text);
  node.className = `status ${tone}`;
}

function showScreen(name) {
  for (const screen of document.querySelectorAll("[data-screen]")) screen.hidden = screen.dataset.screen !== name;
}

function onSubmit(form, handle) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handle();
  });
}

function number(value) {
  const size = Math.abs(value);
  const text = size.toLocaleString("en-US", { maximumFractionDigits: size >= 100 ? 0 : size >= 1 ? 1 : 3 });
  return value < 0 && text !== "0" ? `−${text}` : text;
}
const money = (value) => number(Math.abs(value) >= 10 ? Math.round(value) : value);
const signed = (value) => (value > 0 && money(value) !== "0" ? "+" : "") + money(value);
const tone = (value) => (value < 0 ? "loss" : "gain");
const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const inThrees = (digits) => digits.match(/.{1,3}/g).join("\u00a0");
const roundLabel = (view) =>
  ({ lobby: "The battery game", debrief: "Debrief" })[view.phase] ??
  `Round ${view.round} of ${view.rounds}${view.phase === "result" ? " · result" : ""}`;

const cartelVerdict = ({ quota_mw, teams, over }) =>
  `The cartel's share was ${number(quota_mw)} MW. ${over.length ? `${over.length} of ${teams} teams` : "Nobody"} leased more.`;

/** Each row is [label, figure, class]. */
function showFigures(list, rows) {
  const item = ([label, value, kind = ""]) => html("div", {}, html("dt", {}, label), html("dd", { class: kind }, value));
  list.replaceChildren(...rows.map(item));
}
