// Search the sections of the manual, which the build puts ahead of this script as SECTIONS.
"use strict";

function search(box, list) {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  const count = (text, word) => text.toLowerCase().split(word).length - 1;
  const scores = ({ title, text }) => words.map((word) => 10 * count(title, word) + Math.min(count(text, word), 5));
  const total = (section) => scores(section).reduce((sum, score) => sum + score, 0);
  const found = SECTIONS.filter((section) => words.length && section.location.includes("#") && scores(section).every(Boolean));
  const entries = found.sort((one, other) => total(other) - total(one)).map(({ location, title, text }) => {
    const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
    const start = Math.max(text.toLowerCase().indexOf(words[0]) - 80, 0);
    const entry = make("article");
    entry.append(make("a", { href: location, textContent: title }), make("p", { textContent: text.slice(start, start + 240) }));
    return entry;
  });
  list.replaceChildren(...(entries.length ? entries : ["Nothing was found."]));
}

addEventListener("load", () => {
  const [box, list] = ["query", "results"].map((part) => document.getElementById(`mkdocs-search-${part}`));
  if (!box || !list) return;
  box.value = new URLSearchParams(location.search).get("q") ?? "";
  box.addEventListener("input", () => search(box, list));
  search(box, list);
});
