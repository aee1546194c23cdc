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

/** Round numbers from `low` to `high`, as a chart's `xTicks`. */
function ticksBetween(low, high, count) {
  const step = ticksFor([high - low], count)[1];
  const first = Math.ceil(low / step - 1e-9);
  const ticks = Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
  return ticks.map((x) => [x, tickLabel(x, ticks)]);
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
    box.replaceChildren(html("div", { class: "legend" }, html("b", {}, title), html("div", {}, ...keys.map(legendKey))), plot);

    const em = (this.em = parseFloat(getComputedStyle(box).fontSize));
    const yTicks = ticksFor(values, count);
    const lines = Math.max(1, ...xTicks.map((tick) => tick.length - 1));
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

  text(text, x, y, anchor, kind = "") {
    return this.add("text", { x, y, "text-anchor": anchor, class: kind }, text);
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
