// The two forms in which a team decides. `start` fills one in, and `draw` shows what its numbers mean.
"use strict";

const practiceForm = {
  id: "practice",

  start(view, choice) {
    const ticks = ticksFor(view.price_without);
    const [low, high] = [Math.min(...view.price_without), Math.max(...view.price_without)];
    const step = 10 ** Math.floor(Math.log10((high - low) / 15));
    const middle = +(Math.round((low + high) / 2 / step) * step).toPrecision(6);
    for (const [id, price] of [["buy", choice.buy_below], ["sell", choice.sell_above]]) {
      Object.assign($(`${id}-slider`), { min: ticks[0], max: ticks[ticks.length - 1], step: step >= 10 ? step / 10 : step });
      $(id).value = $(`${id}-slider`).value = price ?? middle;
    }
  },

  read: () => ({ buy_below: $("buy").valueAsNumber, sell_above: $("sell").valueAsNumber }),
  describe: (choice) => `buy below ${number(choice.buy_below)}, sell above ${number(choice.sell_above)}`,
  fallback: (choice) => (choice.buy_below === null ? "your battery rests" : "your last prices stand"),

  draw(view) {
    const { buy_below, sell_above } = this.read();
    const chart = dayChart($("practice-chart"), { title: "Forecast price per MWh", values: view.price_without });
    view.price_without.forEach((price, hour) => {
      if (price < buy_below || price > sell_above) chart.wash(hour, price < buy_below ? "buy" : "sell");
    });
    chart.line(byHour(view.price_without), "");
    for (const [price, kind] of [[buy_below, "buy"], [sell_above, "sell"]]) {
      if (chart.y(price) >= chart.top && chart.y(price) <= chart.bottom) chart.line([[0, price], [24, price]], kind);
    }
    const { hours, round_trip_efficiency } = view.battery;
    const lost = number(100 * (1 - round_trip_efficiency));
    write($("battery"), `Your 1 MW battery starts empty, holds ${number(hours)} MWh and loses ${lost}% on a round trip. ` +
      "It fills at the first chance, and what is left at midnight is wasted.");
  },
};

const leaseForm = {
  id: "lease",

  start(view, choice) {
    $("mw").value = choice.mw ?? 0;
    this.stretch(view);
  },

  /** Make room on the slider for a larger number that was typed. */
  stretch(view) {
    const mw = Math.min($("mw").valueAsNumber || 0, view.limit_mw);
    this.reach = Math.min(ticksFor([Math.max(view.slider.reach_mw, mw)]).pop(), view.limit_mw);
    Object.assign($("mw-slider"), { max: this.reach, step: 1, value: mw });
  },

  read: () => ({ mw: $("mw").valueAsNumber }),
  describe: (choice) => `${number(choice.mw)} MW`,
  fallback: (choice) => `you lease ${number(choice.mw ?? 0)} MW`,

  profit({ others_mw, installed_mw, profit_per_mw }, mw) {
    const total = Math.min(others_mw + mw, installed_mw[installed_mw.length - 1]);
    const i = Math.max(installed_mw.findIndex((knot) => knot >= total), 1);
    const along = (total - installed_mw[i - 1]) / (installed_mw[i] - installed_mw[i - 1]);
    return mw * (profit_per_mw[i - 1] + along * (profit_per_mw[i] - profit_per_mw[i - 1]));
  },

  draw(view) {
    const { mw } = this.read();
    const points = Array.from({ length: 61 }, (_, i) => (i * this.reach) / 60).map((x) => [x, this.profit(view.slider, x)]);
    const xTicks = ticksFor([this.reach]).filter((x) => x <= this.reach).map((x) => [x, tickLabel(x, [this.reach])]);
    const values = points.map(([, profit]) => profit);
    const chart = new Chart($("lease-chart"), { title: "Your profit, by MW leased", span: [0, this.reach], xTicks, values, count: 4 });
    $("mw-slider").style.setProperty("--axis", `${chart.left}px`);
    chart.line(points, "main");
    const valid = mw >= 0 && mw <= this.reach;
    const profit = this.profit(view.slider, mw);
    if (valid) chart.dot(mw, profit, 0.7);
    write($("expected"), valid ? signed(profit) : "–");
    $("expected").className = tone(profit);
    $("mw-slider").setAttribute("aria-valuetext", `${mw} MW, expected profit ${$("expected").textContent}`);
    write($("terms"), `A MW costs ${money(view.battery.lease_per_mw)}. The others hold ${number(view.slider.others_mw)} MW.`);
    $("quota").hidden = view.quota_mw === null;
    write($("quota"), `The class earns most if every team leases ${number(view.quota_mw ?? 0)} MW.`);
  },
};
