// The slides of the debrief, for the projector and for the file that the teacher takes home.
"use strict";

const ROUND_TAGS = { solar: "Solar", gas: "Gas", batteries: "Cheaper", cartel: "Cartel", entrants: "Bots" };
const takeaway = (text) => html("p", { class: "takeaway" }, text);

function drawPath(box, rounds) {
  const benchmarks = [["free_entry_mw", "", "Free entry"], ["cournot_mw", "cournot", "Cournot"], ["monopoly_mw", "monopoly", "Monopoly"]];
  const room = box.clientWidth / parseFloat(getComputedStyle(box).fontSize) / rounds.length;
  const labels = (row) => (room > 4 ? [row.round, ROUND_TAGS[row.kind] ?? ""] : [row.round]);
  const chart = new Chart(box, {
    title: "MW, by round",
    keys: [["line main", "The class"], ...benchmarks.map(([, kind, label]) => [`line ${kind}`, label])],
    span: [0, rounds.length],
    xTicks: rounds.map((row, index) => [index + 0.5, ...labels(row)]).filter((_, index) => index % Math.ceil(1.6 / room) === 0),
    values: rounds.flatMap((row) => [row.installed_mw, row.free_entry_mw]),
  });
  for (const [key, kind] of benchmarks) {
    chart.line(rounds.flatMap((row, index) => [[index, row[key]], [index + 1, row[key]]]), kind);
  }
  const points = rounds.map((row, index) => [index + 0.5, row.installed_mw]);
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
  return html("li", {}, rank, html("span", { class: "name" }, team.name), html("b", {}, money(team.score)));
}

function pathSlide(box, debrief) {
  const chart = html("div", { class: "chart" });
  box.replaceChildren(takeaway("A monopoly holds back. Rivals (Cournot) build more. Free entry builds until no profit is left."), chart);
  drawPath(chart, debrief.path);
}

function predictionSlide(box, { predictions }) {
  const rows = predictions.answers.map(({ label, teams, happened }) => [
    happened ? html("strong", { class: "gain" }, `${label} ✓`) : label,
    teams,
    plural(teams, "team"),
    happened ? "gain" : "",
  ]);
  box.replaceChildren(takeaway(predictions.outcome), bars(rows, rows.map(([, teams]) => teams)));
}

function moneySlide(box, debrief) {
  const gains = (row) => [
    ["Consumers", row.consumer_gain],
    ["Generators", row.generator_gain],
    ["Batteries", row.battery_gain],
    ["Everyone", row.consumer_gain + row.generator_gain + row.battery_gain],
  ];
  const short = { notation: "compact", maximumSignificantDigits: 3, signDisplay: "exceptZero" };
  const brief = (gain) => (Math.abs(gain) < 0.005 ? 0 : gain).toLocaleString("en-US", short).replace("-", "−");
  const values = debrief.money.flatMap(gains).map(([, gain]) => gain);
  const panel = (row) => {
    const heading = `${row.kind === "cartel" ? "Cartel round" : `Round ${row.round}`}: ${number(row.installed_mw)} MW`;
    return bars(gains(row).map(([who, gain]) => [who, gain, brief(gain), tone(gain)]), values, html("h3", {}, heading));
  };
  const panels = html("div", { class: "panels" }, ...debrief.money.map(panel));
  box.replaceChildren(takeaway("What each side gains in a day, after leases, against the same day with no batteries."), panels);
}

function standingsSlide(box, { standings }) {
  const shown = standings.slice(0, 18);
  const rest = standings.length > shown.length ? ` The first ${shown.length} of ${standings.length} teams.` : "";
  const list = html("ol", { class: `standings ${shown.length > 7 ? "long" : ""}` }, ...shown.map(standingsItem));
  box.replaceChildren(takeaway(`Profit over the whole game.${rest}`), list);
}

const SLIDES = [pathSlide, predictionSlide, moneySlide, standingsSlide];
