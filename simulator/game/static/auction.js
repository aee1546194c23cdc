// The auction lesson's charts, words and slides.
"use strict";

const NOON = 12;

/** A choice as the numbers that are typed for it, and back. */
const labelsOf = (view) => (view.plants ?? []).map((plant) => plant.name);
const numbersOf = (view, choice) => labelsOf(view).map((_, index) => choice?.offers?.[index] ?? null);
const choiceOf = (view, offers) => ({ offers });

/** Every block on offer in an hour, the cheapest first. While offers are sealed, the teams' plants stand at cost. */
function meritOrder(view, hour) {
  const teams = view.offers.length ? view.offers : [{ name: "" }];
  let owned = 0;
  const blocks = view.fleets.flatMap((fleet) => {
    const plant = fleet.owned ? owned++ : "other";
    const owners = fleet.owned ? teams : [{ name: "" }];
    const [first, last] = [fleet.first_cost[hour], fleet.last_cost[hour]];
    const costs = Array.from({ length: fleet.blocks }, (_, block) => first + (block * (last - first)) / Math.max(fleet.blocks - 1, 1));
    const mw = fleet.available_mw[hour] / fleet.blocks / owners.length;
    const margin = ({ offers }) => (offers ? offers[plant] - view.plants[plant].cost : 0);
    return owners.flatMap((owner) => costs.map((cost) => ({ team: owner.name, plant, mw, cost, offer: cost + margin(owner) })));
  });
  return blocks.filter(({ mw }) => mw > 0).sort((one, other) => one.offer - other.offer);
}

function drawMeritOrder(box, view, hour) {
  const blocks = meritOrder(view, hour);
  const needed = view.load_mw[hour] - (view.battery_mw?.[hour] ?? 0);
  const reach = Math.max(needed, blocks.reduce((sum, { mw }) => sum + mw, 0));
  const others = view.fleets.filter((fleet) => !fleet.owned).map(({ name }) => name);
  const keys = view.plants.map(({ name }, index) => [`plant-${index}`, name]);
  if (others.length) keys.unshift(["plant-other", others.length > 2 ? "others" : others.join(", ")]);
  const title = `${view.price ? "Offers" : "Costs"} at ${hour}:00, by MW`;
  const values = [...blocks.map(({ offer }) => offer), view.price?.[hour] ?? 0];
  const chart = new Chart(box, { title, keys, span: [0, reach], xTicks: ticksBetween(0, reach, 6), values, count: 4 });
  let from = 0;
  for (const { team, plant, mw, offer } of blocks) {
    const [x, width, zero] = [chart.x(from), chart.x(mw) - chart.x(0), chart.y(0)];
    const height = Math.max(Math.abs(zero - chart.y(offer)), 0.25 * chart.em);
    const kind = `block plant-${plant} ${from < needed ? "" : "idle"} ${width > 0.3 * chart.em ? "apart" : ""}`;
    const block = chart.add("rect", { class: kind, x, width, y: offer < 0 ? zero : zero - height, height });
    block.style.animationDelay = `${(view.price ? 1.5 : 0) * (from / reach)}s`;
    if (team && width > chart.em && height > 0.45 * chart.em * (team.length + 2)) {
      const label = chart.text(team, 0, 0, "start", from < needed ? "in-dot" : "in-idle");
      label.setAttribute("transform", `translate(${x + width / 2 + 0.27 * chart.em},${zero - 0.3 * chart.em}) rotate(-90)`);
    }
    from += mw;
  }
  chart.add("line", { class: "line", x1: chart.x(needed), x2: chart.x(needed), y1: chart.top, y2: chart.bottom });
  const label = Math.abs(view.battery_mw?.[hour] ?? 0) > 1e-6 ? "Load, with batteries" : "Load";
  const left = needed > 0.5 * reach;
  chart.text(label, chart.x(needed) + (left ? -0.3 : 0.3) * chart.em, chart.top + chart.em, left ? "end" : "start", "marked");
  if (!view.price) return;
  chart.line([[0, view.price[hour]], [needed, view.price[hour]]], "sell");
  const y = chart.y(view.price[hour]);
  chart.text(`Price ${number(view.price[hour])}`, chart.left + 0.3 * chart.em, y + (y < chart.top + chart.em ? 1.1 : -0.35) * chart.em, "start", "marked");
}

const steps = (prices) => prices.flatMap((price, hour) => [[hour, price], [hour + 1, price]]);

function drawPrices(box, { price, price_at_cost }, count) {
  const keys = [...(price ? [["line main", "With your offers"]] : []), ["line without", "If all offer at cost"]];
  const chart = dayChart(box, { keys, values: [...price_at_cost, ...(price ?? [])], count });
  if (price) chart.line(steps(price), "main");
  chart.line(steps(price_at_cost), "without");
  return chart;
}

/** `hoursOn` is how far the arrow keys have moved from the hour that the round is about. */
function drawWall(box, view, hoursOn) {
  const hour = ((((view.kind === "solar" ? NOON : view.peak_hour) + hoursOn) % 24) + 24) % 24;
  box.replaceChildren();
  const [merit, day] = [chartIn(box), chartIn(box)];
  drawMeritOrder(merit, view, hour);
  drawPrices(day, view, 2).wash(hour, "sell");
}

function openFigures(view) {
  const spare = [`Spare at ${view.peak_hour}:00`, `${number(view.spare_mw)} MW`, view.pivotal ? "loss" : ""];
  return [spare, ["Price cap", number(view.offer_limits[1])], ...(view.co2_price === null ? [] : [["A tonne of CO2", number(view.co2_price)]])];
}

const resultFigures = ({ auction, price, peak_hour }) => [
  [`Price at ${peak_hour}:00`, number(price[peak_hour])],
  ["Mean price", number(auction.mean_price)],
  ["Teams' profit", compact(auction.profit), tone(auction.profit)],
];

const resultBrief = ({ auction }) =>
  `The mean price was ${number(auction.mean_price)}. With every offer at cost it would have been ${number(auction.mean_price_at_cost)}.`;

const drawPath = (box, rounds) => drawAgainst(box, rounds, "Mean price, by round", "mean_price", [["mean_price_at_cost", "without", "At cost"]]);

function peakSlide(box, { path }) {
  drawAgainst(chartIn(box), path, "Teams' profit in the tightest hours", "peak_profit", [["peak_profit_at_cost", "without", "At cost"]]);
}

const SLIDES = [
  (box, { path }) => drawPath(chartIn(box), path),
  (box, { predictions }) => box.append(votes(predictions)),
  peakSlide,
  standingsSlide,
];
