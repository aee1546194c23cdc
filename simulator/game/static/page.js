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
/** Short enough for a phone, however large. */
const compact = (value) =>
  Math.abs(value) < 99_999.5 ? money(value) : value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 }).replace("-", "−");
const signedCompact = (value) => (signed(value).startsWith("+") ? "+" : "") + compact(value);
const tone = (value) => (value < 0 ? "loss" : "gain");
const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const inThrees = (digits) => digits.match(/.{1,3}/g).join("\u00a0");
const roundLabel = (view) =>
  ({ lobby: document.documentElement.dataset.title, debrief: "Debrief" })[view.phase] ??
  `Round ${view.round} of ${view.rounds}${view.phase === "result" ? " · result" : ""}`;

const inWords = (date) => new Date(date).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });
/** Which day is played and in what money, as far as the scenario says. */
const dayLabel = ({ date, currency }) => [date && inWords(date), currency && `money in ${currency}`].filter(Boolean).join(" · ");

const AMBIGUOUS = /^-?[1-9]\d{0,2},\d{3}$/;

/** A typed number, with a point or a comma before its decimals. NaN for anything else, and for 1,250, which could be either. */
function typed(input) {
  const text = input.value.trim().replace("−", "-");
  return /^-?(\d+[.,]?\d*|[.,]\d+)$/.test(text) && !AMBIGUOUS.test(text) ? Number(text.replace(",", ".")) : NaN;
}

/** What is wrong with the first of these boxes that holds no number. */
function typingFault(inputs) {
  const text = inputs.find((input) => Number.isNaN(typed(input)))?.value.trim();
  if (text === undefined) return null;
  return AMBIGUOUS.test(text) ? `Is that ${text.replace(",", "")} or ${text.replace(",", ".")}? Type one of those.` : "Type a number, such as 12.5.";
}

/** Each row is [label, figure, class]. */
function showFigures(list, rows) {
  const item = ([label, value, kind = ""]) => html("div", {}, html("dt", {}, label), html("dd", { class: kind }, value));
  list.replaceChildren(...rows.map(item));
}
