"use strict";

const content = JSON.parse(document.getElementById("content").textContent);
const touch = matchMedia("(pointer: coarse)").matches;
const config = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: "reset" };
const IMAGE_WIDTH = 900;

function unpacked(array) {
  if (!array.bdata) return array;
  const text = atob(array.bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return array.dtype === "i4" ? new Int32Array(bytes.buffer) : new Float32Array(bytes.buffer);
}

// On a touch screen a drag scrolls the page, so it must not zoom.
function layoutOf(chart) {
  const layout = { ...structuredClone(chart.figure.layout), template: { layout: content.style }, showlegend: false };
  return touch ? { ...layout, dragmode: false } : layout;
}

function legendOf({ figure }) {
  const listed = figure.data.filter((trace) => trace.showlegend !== false && trace.type !== "heatmap");
  return (figure.layout.showlegend ?? listed.length > 1) ? listed : [];
}

function swatchOf(trace) {
  if (trace.type === "bar" || trace.fillcolor) return `width:12px;height:12px;background:${trace.fillcolor ?? trace.marker.color}`;
  if (trace.mode === "markers") {
    const shape = trace.marker.symbol === "diamond" ? "rotate:45deg" : "border-radius:50%";
    return `width:9px;height:9px;${shape};background:${trace.marker.color}`;
  }
  const style = { solid: "solid", dot: "dotted" }[trace.line.dash] ?? "dashed";
  return `width:20px;border-top:${Math.max(2, trace.line.width)}px ${style} ${trace.line.color}`;
}

// Plotly's own legend takes its room from the chart, and on a phone leaves little. This one wraps like text.
function addLegend(card, plot, chart) {
  const entities = { "&lt;": "<", "&gt;": ">", "&#123;": "{", "&#36;": "$", "&amp;": "&" };
  const plain = (text) => text.replace(/&#?\w+;/g, (entity) => entities[entity]);
  const title = chart.figure.layout.legend?.title.text;
  if (title) card.querySelector(".legend").append(`${plain(title)}:`);
  for (const entry of legendOf(chart)) {
    const button = card.querySelector(".legend").appendChild(document.createElement("button"));
    button.appendChild(document.createElement("i")).style.cssText = swatchOf(entry);
    button.append(plain(entry.name));
    button.ariaPressed = "true";
    const belongs = (trace) => (entry.legendgroup ? trace.legendgroup === entry.legendgroup : trace === entry);
    const members = chart.figure.data.flatMap((trace, i) => (belongs(trace) ? [i] : []));
    button.onclick = () => {
      const visible = button.ariaPressed === "false";
      button.ariaPressed = String(visible);
      Plotly.restyle(plot, { visible }, members);
    };
  }
}

// The image shows the chart as it stands, zoom included, with its title and at one width on every screen.
function save(plot, chart, filename, format) {
  const layout = { ...plot.layout, ...chart.heading, width: IMAGE_WIDTH, showlegend: legendOf(chart).length > 0 };
  const data = plot.data.filter((trace) => trace.visible !== false);
  const size = { width: IMAGE_WIDTH, height: chart.heading.height, scale: format === "png" ? 2 : 1 };
  return Plotly.downloadImage({ data, layout, config }, { filename, format, ...size });
}

// A timeline holds the whole run, and hands Plotly only the stretch in view.
function addControls(card, plot, chart) {
  const { start, stepHours, first } = chart.timeline;
  const steps = unpacked(chart.timeline.steps);
  const series = chart.timeline.series.map(unpacked);
  const [span, slider] = card.querySelectorAll("select, input");
  const [earlier, later] = card.querySelectorAll("[data-move]");
  const total = steps[steps.length - 1];
  const length = () => Math.min(total, Math.round(span.value / stepHours));
  const timeOf = (step) =>
    start === null ? step * stepHours : new Date(start + Math.round(step * stepHours * 3600) * 1000).toISOString().slice(0, 19);
  let middle = first + length() / 2;

  function place() {
    slider.max = total - length();
    slider.value = Math.round(middle - length() / 2);
    earlier.disabled = Number(slider.value) === 0;
    later.disabled = slider.value === slider.max;
    return Number(slider.value);
  }

  function show(step) {
    middle = step;
    const from = place();
    const low = steps.findLastIndex((kept) => kept <= from);
    const high = steps.findIndex((kept) => kept >= from + length()) + 1;
    const x = Array.from(steps.slice(low, high), timeOf);
    const data = plot.data.map((trace, i) => ({ ...trace, x, y: series[i].slice(low, high) }));
    return Plotly.react(plot, data, layoutOf(chart), config);
  }

  const move = (lengths) => show(Number(slider.value) + length() * (0.5 + lengths));
  place();
  span.onchange = () => show(middle);
  slider.oninput = () => move(0);
  earlier.onclick = () => move(-1);
  later.onclick = () => move(1);
  for (const button of card.querySelectorAll("[data-step]")) button.onclick = () => show(Number(button.dataset.step));
}

async function draw(name, chart) {
  const card = document.getElementById(`chart-${name}`);
  const plot = card.querySelector(".chart");
  addLegend(card, plot, chart);
  await Plotly.newPlot(plot, chart.figure.data, layoutOf(chart), config);
  new ResizeObserver(() => {
    if (plot.clientWidth && Math.abs(plot.clientWidth - plot.querySelector("svg").clientWidth) > 1) {
      Plotly.relayout(plot, { width: plot.clientWidth });
    }
  }).observe(plot);
  if (chart.timeline) addControls(card, plot, chart);
  if (chart.views.length) {
    const choice = card.querySelector("select");
    choice.onchange = () => Plotly.react(plot, [{ ...plot.data[0], z: chart.views[choice.selectedIndex] }], plot.layout, config);
  }
  for (const button of card.querySelectorAll("[data-format]")) {
    button.onclick = () => save(plot, chart, name, button.dataset.format);
  }
}

// Inside a notebook's frame, following a link would load the notebook itself.
for (const link of document.querySelectorAll("nav a")) {
  link.onclick = (event) => {
    event.preventDefault();
    document.querySelector(link.hash).scrollIntoView({ behavior: "smooth" });
  };
}

(async () => {
  for (const [name, chart] of Object.entries(content.charts)) {
    await draw(name, chart).catch(console.error);
    await new Promise((resume) => setTimeout(resume)); // lets the first charts show while the rest are drawn
  }
  document.body.dataset.drawn = "";
})();
