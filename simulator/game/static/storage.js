// The storage lesson's charts, words and slides.
"use strict";

const FIELDS = { buy_below: "Buy below", sell_above: "Sell above", mw: "Lease in MW" };
const fieldNames = (view) => (view.kind === "practice" ? ["buy_below", "sell_above"] : ["mw"]);

/** A choice as the numbers that are typed for it, and back. */
const labelsOf = (view) => fieldNames(view).map((name) => FIELDS[name]);
const numbersOf = (view, choice) => fieldNames(view).map((name) => choice?.[name] ?? null);
const choiceOf = (view, numbers) => Object.fromEntries(fieldNames(view).map((name, index) => [name, numbers[index]]));

/** The day's prices with the batteries in it, against the same day without. They glide in from the last round's. */
function drawFlattening(box, view, glide = false) {
  const price = view.price ?? view.live_price ?? view.last_price;
  const keys = [["line without", "No batteries"], ["line main", view.price ? "With batteries" : view.live_price ? "As leases stand" : "Last round"]];
  const chart = dayChart(box, { keys, values: view.price_without });
  const outline = (prices) => chart.path([...byHour(prices), ...byHour(view.price_without).reverse()]);
  const gap = svg("path", { class: "wash buy", d: outline(price) });
  chart.root.prepend(gap);
  chart.line(byHour(view.price_without), "without");
  const line = chart.line(byHour(price), "main");
  if (!glide || matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  const start = view.last_price ?? view.price_without;
  for (const [shape, from] of [[gap, outline(start)], [line, chart.path(byHour(start))]]) {
    const motion = { attributeName: "d", from, to: shape.getAttribute("d"), dur: "1.5s", begin: "indefinite" };
    shape.appendChild(svg("animate", motion)).beginElement();
  }
}

/** The day with no batteries, and where a shock has just moved it, the day as it was. */
function drawForecast(box, { price_without, price_before_shock: before }) {
  const keys = before ? [["line without", "Before"], ["line main", "Now"]] : [];
  const chart = dayChart(box, { title: "Price per MWh, with no batteries", keys, values: [...price_without, ...(before ?? [])] });
  if (before) chart.line(byHour(before), "without");
  chart.line(byHour(price_without), "main");
}

/** A practice day's prices, over a strip of trades for each of `batteries`, which are [label, net MW by hour]. */
function drawTrades(box, view, batteries) {
  const surprised = view.price.some((price, hour) => Math.abs(price - view.price_without[hour]) > 0.1 * view.spread);
  const keys = [...(surprised ? [["line without", "Forecast"]] : []), ["flow buy", "▼ Bought"], ["flow sell", "▲ Sold"]];
  const chart = dayChart(box, { keys, values: [...view.price, ...view.price_without], foot: 2.3 * batteries.length + 0.5 });
  if (surprised) chart.line(byHour(view.price_without), "without");
  chart.line(byHour(view.price), "");
  batteries.forEach(([label, flows], row) => {
    const y = chart.bottom + chart.em * (1.7 + 2.3 * row);
    chart.add("line", { class: "zero", x1: chart.left, x2: chart.right, y1: y, y2: y });
    chart.text(label, chart.left - 0.3 * chart.em, y + 0.35 * chart.em, "end");
    flows.forEach((mw, hour) => {
      const [height, width] = [Math.abs(mw) * chart.em, 0.9 * (chart.x(1) - chart.x(0))];
      const place = { x: chart.x(hour + 0.05), y: mw > 0 ? y - height : y, width, height };
      chart.add("rect", { class: `flow ${mw > 0 ? "sell" : "buy"}`, ...place });
    });
  });
}

function drawWall(box, view) {
  if (view.best_net_mw) drawTrades(box, view, [["Best", view.best_net_mw]]);
  else if (view.price || view.last_price || (view.live_price && !view.price_before_shock)) drawFlattening(box, view, view.phase === "result");
  else drawForecast(box, view);
}

function openFigures(view) {
  if (view.kind === "practice") {
    const lost = `${number(100 * (1 - view.battery.round_trip_efficiency))}%`;
    return [["Your 1 MW battery holds", `${number(view.battery.hours)} MWh`], ["Lost on a round trip", lost]];
  }
  const last = ["Leased last round", `${number(view.standing_mw)} MW`];
  const live = view.live_mw === null ? [] : [["The class's total, live", `${number(view.live_mw)} MW`, "gain"]];
  const quota = view.quota_mw === null ? [] : [["Cartel's share per team", `${number(view.quota_mw)} MW`, "loss"]];
  return [...live, ...quota, last, ["Lease per MW", money(view.battery.lease_per_mw)]];
}

function resultFigures(view) {
  const { entry } = view;
  if (!entry) return [[bestLabel(view), money(view.best_profit)], ["The average team", money(view.mean_profit), tone(view.mean_profit)]];
  return [
    ["Batteries leased", `${number(entry.installed_mw)} MW`],
    ["Price spread", `${money(view.spread_without)} → ${money(view.spread)}`],
    ["Profit per MW, after lease", signed(entry.profit_per_mw), tone(entry.profit_per_mw)],
  ];
}

const bestLabel = (view) => (view.best_prices ? "Best two prices" : "Best possible");

function bestPractice({ best_prices: prices, best_profit: profit }) {
  if (!prices) return "The best battery bought in the cheapest hours and sold in the dearest.";
  return profit > 0 ? `It was best to buy below about ${number(prices[0])} and sell above about ${number(prices[1])}.` : "No two prices made a profit.";
}

function resultBrief(view) {
  const { entry, cartel } = view;
  if (cartel) return cartel.verdict;
  if (!entry) return bestPractice(view);
  if (!entry.installed_mw) return `Nobody leased. A first MW would have earned ${money(entry.first_mw_profit)}.`;
  const each = `${entry.profit_per_mw < 0 ? "lost" : "earned"} ${money(Math.abs(entry.profit_per_mw))}`;
  return `Alone, a MW would have earned ${money(entry.first_mw_profit)}. In this crowd it ${each}.`;
}

function drawPath(box, rounds) {
  const benchmarks = [["free_entry_mw", "", "Free entry"], ["cournot_mw", "cournot", "Cournot"], ["monopoly_mw", "monopoly", "Monopoly"]];
  drawAgainst(box, rounds, "MW, by round", "installed_mw", benchmarks);
}

/** What a MW earns on a curve of the slider's, when the whole market holds `total`. */
function profitPerMw({ installed_mw, profit_per_mw }, total) {
  const mw = Math.min(total, installed_mw[installed_mw.length - 1]);
  const i = Math.max(installed_mw.findIndex((knot) => knot >= mw), 1);
  const along = (mw - installed_mw[i - 1]) / (installed_mw[i] - installed_mw[i - 1]);
  return profit_per_mw[i - 1] + along * (profit_per_mw[i] - profit_per_mw[i - 1]);
}

const sampled = (low, high, at) => Array.from({ length: 61 }, (_, i) => low + (i * (high - low)) / 60).map((x) => [x, at(x)]);

/** Each round as a numbered dot on the curve of its market. */
function drawProfits(box, { path, curves }) {
  const last = path[path.length - 1];
  const reach = 1.12 * Math.max(1, ...path.flatMap((row) => [row.installed_mw, row.free_entry_mw]));
  const lines = curves.map((curve) => sampled(0, reach, (mw) => profitPerMw(curve, mw)));
  const keys = [["line", "Last market"], ...(lines.length > 1 ? [["line earlier", "Before shocks"]] : [])];
  const values = lines.flat().map(([, profit]) => profit);
  const chart = new Chart(box, { title: "Profit per MW, by MW; a dot for each round", keys, span: [0, reach], xTicks: ticksBetween(0, reach, 6), values });
  for (const [mw, label, kind] of [[last.monopoly_mw, "Monopoly", "monopoly"], [last.free_entry_mw, "Free entry", "without"]]) {
    chart.add("line", { class: `line ${kind}`, x1: chart.x(mw), x2: chart.x(mw), y1: chart.top, y2: chart.bottom });
    chart.text(label, chart.x(mw) - 0.3 * chart.em, chart.top + chart.em, "end");
  }
  lines.forEach((line, index) => chart.line(line, index < lines.length - 1 ? "earlier" : ""));
  for (const row of path) {
    chart.dot(row.installed_mw, row.profit_per_mw, 0.7);
    chart.text(row.round, chart.x(row.installed_mw), chart.y(row.profit_per_mw) + 0.27 * chart.em, "middle", "in-dot");
  }
}

function predictionSlide(box, debrief) {
  const chart = chartIn(box);
  box.classList.add("beside");
  box.append(votes(debrief.predictions));
  drawProfits(chart, debrief);
}

function moneySlide(box, { compared }) {
  const gains = (row) => [
    ["Consumers", row.consumer_gain],
    ["Generators", row.generator_gain],
    ["Batteries", row.battery_gain],
    ["Everyone", row.consumer_gain + row.generator_gain + row.battery_gain],
  ];
  const values = compared.flatMap(gains).map(([, gain]) => gain);
  const panel = (row) => {
    const heading = html("h3", {}, row.title, html("small", {}, `${number(row.installed_mw)} MW`));
    return bars(gains(row).map(([who, gain]) => [who, gain, signedCompact(gain), tone(gain)]), values, heading);
  };
  box.append(html("div", { class: "panels" }, ...compared.map(panel)));
}

const SLIDES = [(box, { path }) => drawPath(chartIn(box), path), predictionSlide, moneySlide, standingsSlide];
