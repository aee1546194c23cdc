// The auction lesson on a phone: a row for each plant, and a result.
"use strict";

const SLIDER_COSTS = 4; // how far a slider reaches, in the dearest plant's cost. More can be typed, up to the cap

const offerForm = {
  id: "offer",

  start(view, choice) {
    const [min, cap] = view.offer_limits;
    const max = Math.min(cap, Math.max(SLIDER_COSTS * Math.max(...view.plants.map(({ cost }) => cost)), 1));
    view.plants.forEach((_, index) => {
      const id = `offer-${index}`;
      if (!$(id)) {
        const label = html("label", { for: id }, html("span", { class: "name" }), html("small", {}));
        const slider = html("input", { id: `${id}-slider`, type: "range" });
        $("plants").append(html("div", { class: `pair plant-${index}` }, label, html("input", { id, class: "typed", autocomplete: "off" }), slider));
      }
      Object.assign($(`${id}-slider`), { min: Math.floor(min), max, step: max > 20 ? 1 : 0.01, value: choice.offers[index] });
      Object.assign($(id), { value: choice.offers[index], inputMode: min < 0 ? "text" : "decimal" });
    });
  },

  inputs: () => [...$("plants").querySelectorAll(".typed")],
  describe: (choice) => choice.offers.map(number).join(", "),
  fallback: (choice) => `you offer ${choice.offers.map(number).join(", ")}`,

  draw(view) {
    view.plants.forEach(({ name, mw, cost }, index) => {
      const [title, terms] = $(`offer-${index}`).labels[0].children;
      const under = typed($(`offer-${index}`)) < cost;
      write(title, name);
      write(terms, `${number(mw)} MW, ${under ? "offered below its cost of" : "costs"} ${number(cost)}`);
      terms.className = under ? "loss" : "";
      $(`offer-${index}-slider`).setAttribute("aria-label", `Offer for ${name}`);
    });
    $("pivotal").hidden = !view.pivotal;
    const dearest = view.plants[view.plants.length - 1].name;
    write($("pivotal"), `At ${view.peak_hour}:00 only ${number(view.spare_mw)} MW are spare, so the market needs your ${dearest}.`);
    drawPrices($("offer-chart"), view, 2);
  },
};

const formOf = () => offerForm;

function drawResult(view, profit) {
  const { play } = view;
  showFigures($("figures"), [profit, ["If all had offered at cost", signedCompact(view.profit_at_cost)]]);
  const row = (tag, name, ...cells) => html("tr", {}, html(tag, { class: "name" }, name), ...cells.map((cell) => html(tag, { class: "number" }, cell)));
  const rows = play.plants.map((plant, index) => row("td", view.plants[index].name, number(play.choice.offers[index]), compact(plant.sold_mwh), signedCompact(plant.profit)));
  $("lesson").replaceChildren(html("table", {}, row("th", "Plant", "Offer", "MWh", "Profit"), ...rows));
  drawPrices($("result-chart"), view, 3);
}
