// What the slides of every debrief are made of, for the projector and for the file that the teacher takes home.
"use strict";

const ROUND_TAGS = { solar: "Solar", gas: "Gas", batteries: "Battery", cartel: "Cartel", entrants: "Bots", peak: "Peak", co2: "CO2" };
const PODIUM = 3;
const PLACES_SHOWN = 12;

/** The lesson's `SLIDES` draw what stands under the caption. */
function drawSlide(box, debrief, number) {
  const body = html("div", { class: "body" });
  box.replaceChildren(html("p", { class: "takeaway" }, debrief.captions[number].join(" ")), body);
  SLIDES[number](body, debrief);
}

const chartIn = (box) => box.appendChild(html("div", { class: "chart" }));

/** A chart with a slot for each round. */
function roundChart(box, rounds, options) {
  const room = box.clientWidth / parseFloat(getComputedStyle(box).fontSize) / rounds.length;
  const labels = (row) => (room > 3.8 ? [row.round, ROUND_TAGS[row.kind] ?? ""] : [row.round]);
  const xTicks = rounds.map((row, index) => [index + 0.5, ...labels(row)]).filter((_, index) => index % Math.ceil(1.6 / room) === 0);
  return new Chart(box, { span: [0, rounds.length], xTicks, ...options });
}

/** The class's `key` by round, over `benchmarks`, which are [key, class, label]. */
function drawAgainst(box, rounds, title, key, benchmarks) {
  const chart = roundChart(box, rounds, {
    title,
    keys: [["line main", "The class"], ...benchmarks.map(([, kind, label]) => [`line ${kind}`, label])],
    values: rounds.flatMap((row) => [row[key], ...benchmarks.map(([mark]) => row[mark])]),
  });
  for (const [mark, kind] of benchmarks) {
    chart.line(rounds.flatMap((row, index) => [[index, row[mark]], [index + 1, row[mark]]]), kind);
  }
  const points = rounds.map((row, index) => [index + 0.5, row[key]]);
  chart.line(points, "main");
  for (const point of points) chart.dot(...point);
}

/** Each row is [label, value, figure, class]. Bars start from zero, on a scale that holds all of `values`. */
function bars(rows, values, ...heading) {
  const [low, high] = [Math.min(0, ...values), Math.max(1e-9, ...values)];
  const cells = rows.flatMap(([label, value, figure, kind]) => {
    const bar = html("div", { class: `fill ${kind}` });
    bar.style.left = `${(100 * (Math.min(value, 0) - low)) / (high - low)}%`;
    bar.style.width = `${(100 * Math.abs(value)) / (high - low)}%`;
    return [html("span", {}, label), html("div", { class: "track" }, bar), html("b", { class: kind }, figure)];
  });
  return html("div", { class: "bars" }, ...heading, ...cells);
}

function standingsItem(team) {
  const rank = html("span", { class: "rank" }, team.rank);
  return html("li", {}, rank, html("span", { class: "name" }, team.name), html("b", {}, compact(team.score)));
}

function votes({ answers }) {
  const rows = answers.map(({ label, teams, happened }) => [
    happened ? html("strong", { class: "gain" }, `${label} ✓`) : label,
    teams,
    plural(teams, "team"),
    happened ? "gain" : "",
  ]);
  const chart = bars(rows, rows.map(([, teams]) => teams));
  chart.classList.add("votes");
  return chart;
}

function standingsSlide(box, { standings }) {
  const step = (team) =>
    html("li", { class: `place-${team.rank}` }, html("b", { class: "name" }, team.name), html("span", {}, money(team.score)), html("div", {}, team.rank));
  box.classList.add("final");
  box.append(html("ol", { class: "podium" }, ...standings.slice(0, PODIUM).map(step)));
  if (standings.length > PODIUM) box.append(html("ol", { class: "standings" }, ...standings.slice(PODIUM, PLACES_SHOWN).map(standingsItem)));
}
