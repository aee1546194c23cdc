// Line charts in SVG, drawn at the size of their box so that their type is the page's own.
"use strict";

const tickLabel = (value, ticks) =>
  ticks.every((tick) => Math.abs(tick) < 1e5) ? number(value) : value.toLocaleString("en-US", { notation: "compact" }).replace("-", "−");

/** About `count` round numbers that cover the values and zero. */
function ticksFor(values, count = 5) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const rough = (high - low || 1) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.floor(low / step + 1e-9);
  const length = Math.max(Math.ceil(high / step - 1e-9) - first + 1, 2);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

function legendKey([kind, label]) {
  const shape = kind.startsWith("line")
    ? svg("line", { class: kind, x1: 0, x2: "100%", y1: "50%", y2: "50%" })
    : svg("rect", { class: kind, width: "100%", height: "100%" });
  return html("span", {}, svg("svg", { "aria-hidden": true }, shape), label);
}

class Chart {
  /** `keys` are [class, label]; `xTicks` are [x, ...lines of text]; `foot` is room below the plot, in lines. */
  constructor(box, { title, keys = [], span, xTicks, values, foot = 0, count }) {
    this.root = svg("svg", { role: "img", "aria-label": [title, ...keys.map(([, label]) => label)].join("; ") });
    const plot = html("div", { class: "plot" }, this.root);
    box.replaceChildren(html("div", { class: "legend" }, html("b", {}, title), ...keys.map(legendKey)), plot);

    const em = (this.em = parseFloat(getComputedStyle(box).fontSize));
    const yTicks = ticksFor(values, count);
    const lines = Math.max(...xTicks.map((tick) => tick.length - 1));
    this.left = em * (0.6 + 0.6 * Math.max(...yTicks.map((tick) => tickLabel(tick, yTicks).length)));
    this.right = plot.clientWidth - 0.7 * em;
    this.top = 0.7 * em;
    this.bottom = plot.clientHeight - em * (0.4 + 1.15 * lines + foot);
    const [low, high] = [yTicks[0], yTicks[yTicks.length - 1]];
    this.x = (x) => this.left + ((x - span[0]) / (span[1] - span[0])) * (this.right - this.left);
    this.y = (y) => this.bottom - ((y - low) / (high - low)) * (this.bottom - this.top);

    for (const tick of yTicks) {
      this.add("line", { class: tick ? "grid" : "zero", x1: this.left, x2: this.right, y1: this.y(tick), y2: this.y(tick) });
      this.text(tickLabel(tick, yTicks), this.left - 0.4 * em, this.y(tick) + 0.35 * em, "end");
    }
    for (const [x, ...texts] of xTicks) {
      texts.forEach((text, line) => this.text(text, this.x(x), this.bottom + em * (1.3 + 1.15 * line + foot), "middle"));
    }
  }

  add(tag, attributes, ...children) {
    return this.root.appendChild(svg(tag, attributes, ...children));
  }

  text(text, x, y, anchor) {
    this.add("text", { x, y, "text-anchor": anchor }, text);
  }

  path(points) {
    return `M${points.map(([x, y]) => `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`).join("L")}`;
  }

  line(points, kind) {
    return this.add("path", { class: `line ${kind}`, d: this.path(points) });
  }

  dot(x, y, radius = 0.45) {
    this.add("circle", { class: "dot", cx: this.x(x), cy: this.y(y), r: radius * this.em });
  }

  /** Shade an hour behind everything else. */
  wash(hour, kind) {
    const box = { x: this.x(hour), y: this.top, width: this.x(1) - this.x(0) + 0.5, height: this.bottom - this.top };
    this.root.prepend(svg("rect", { class: `wash ${kind}`, ...box }));
  }
}

const byHour = (prices) => prices.map((price, hour) => [hour + 0.5, price]);

function dayChart(box, options) {
  const xTicks = [0, 6, 12, 18, 24].map((hour) => [hour, `${hour}h`]);
  return new Chart(box, { title: "Price per MWh", span: [0, 24], xTicks, ...options });
}

/** The day's prices with the batteries in it, against the same day without. They glide in from the last round's. */
function drawFlattening(box, view, glide = false) {
  const price = view.price ?? view.last_price;
  const keys = [["line without", "No batteries"], ["line main", view.price ? "With batteries" : "Last round"]];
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
