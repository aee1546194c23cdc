// The storage lesson on a phone: two forms and a result. `start` fills one in, and `draw` shows what its numbers mean.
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
      $(id).inputMode = ticks[0] < 0 ? "text" : "decimal"; // a keypad may have no minus
      $(id).value = $(`${id}-slider`).value = price ?? middle;
    }
  },

  edited(view, input) {
    if (input.type !== "range" || !(typed($("buy")) > typed($("sell")))) return;
    for (const id of ["buy", "sell", "buy-slider", "sell-slider"]) $(id).value = input.value; // one pushes the other
  },

  inputs: () => [$("buy"), $("sell")],
  describe: (choice) => `buy below ${number(choice.buy_below)}, sell above ${number(choice.sell_above)}`,
  fallback: (choice) => (choice.buy_below === null ? "your battery rests" : "your last prices stand"),

  draw(view) {
    const { hours, round_trip_efficiency } = view.battery;
    write($("battery"), `1 MW, ${number(hours)} MWh, loses ${number(100 * (1 - round_trip_efficiency))}%. Starts empty; what is left at midnight is wasted.`);
    const [buy_below, sell_above] = this.inputs().map(typed);
    const chart = dayChart($("practice-chart"), { title: "Forecast price per MWh", values: view.price_without });
    view.price_without.forEach((price, hour) => {
      if (price < buy_below || price > sell_above) chart.wash(hour, price < buy_below ? "buy" : "sell");
    });
    chart.line(byHour(view.price_without), "");
    for (const [price, kind] of [[buy_below, "buy"], [sell_above, "sell"]]) {
      if (chart.y(price) >= chart.top && chart.y(price) <= chart.bottom) chart.line([[0, price], [24, price]], kind);
    }
  },
};

const leaseForm = {
  id: "lease",

  start(view, choice) {
    $("mw").value = choice.mw ?? 0;
    this.fit(view);
  },

  /** The slider spans the team's limits. Where there are none, it makes room for a larger number that was typed. */
  fit({ slider, rules }) {
    const mw = Math.min(typed($("mw")) || 0, slider.most_mw);
    const reach = rules === "steady" ? slider.most_mw : Math.min(ticksFor([Math.max(slider.reach_mw, mw)]).pop(), slider.most_mw);
    this.span = [slider.least_mw, reach];
    Object.assign($("mw-slider"), { min: slider.least_mw, max: reach, step: rules === "steady" ? 0.1 : 1, value: mw });
  },

  inputs: () => [$("mw")],
  describe: (choice) => `${number(choice.mw)} MW`,
  fallback: (choice) => `you lease ${number(choice.mw ?? 0)} MW`,

  edited(view, input) {
    if (input.type !== "range") this.fit(view);
  },

  draw(view) {
    const { slider, dilemma } = view;
    if (view.rules === "steady") this.fit(view); // a shock moves the limits
    const [least, most] = this.span;
    const mw = Math.min(Math.max(typed($("mw")), least), most);
    const profitAt = (mw) => mw * profitPerMw(slider, (dilemma ?? slider).others_mw + mw);
    const others = `The others ${view.live_mw === null ? "held" : "now hold"} ${number(slider.others_mw)} MW.`;
    write($("terms"), dilemma ? "" : `A MW costs ${money(view.battery.lease_per_mw)}. ${others}`);
    write($("if"), dilemma ? "Your profit if the others keep to it:" : "Your profit if they stand still:");
    write($("expected"), Number.isNaN(mw) ? "–" : signedCompact(profitAt(mw)));
    $("expected").className = tone(profitAt(mw));
    write($("limits"), view.rules === "steady" ? `${number(least)} to ${number(most)} this round` : "Type to go past the slider");
    $("mw-slider").setAttribute("aria-valuetext", `${mw} MW, expected profit ${$("expected").textContent}`);
    showFigures($("dilemma"), !dilemma ? [] : [
      [`If all keep to it: ${number(view.quota_mw)} MW`, signedCompact(dilemma.all_keep_profit), "gain"],
      [`If only you cheat: ${number(dilemma.cheat_mw)} MW`, signedCompact(dilemma.cheat_profit), "loss"],
    ]);

    const points = sampled(least, most, profitAt);
    const values = points.map(([, profit]) => profit);
    const chart = new Chart($("lease-chart"), { title: "Your profit, by MW leased", span: this.span, xTicks: ticksBetween(least, most, 6), values, count: 3 });
    $("mw-slider").style.setProperty("--axis", `${chart.left}px`);
    chart.line(points, "main");
    if (!Number.isNaN(mw)) chart.dot(mw, profitAt(mw), 0.7);
  },
};

const formOf = (view) => (view.kind === "practice" ? practiceForm : leaseForm);

function drawPracticeResult(view, profit) {
  const { play } = view;
  showFigures($("figures"), [profit, [bestLabel(view), signedCompact(play.best_profit)]]);
  const share = Math.round((100 * play.profit) / play.best_profit);
  const traded = play.net_mw.some((mw) => mw !== 0);
  const yours = !traded ? "Your battery did not trade." : play.profit > 0 ? `You made ${share}% of the best.` : "Your sales did not cover what you bought.";
  write($("lesson"), `${yours} ${bestPractice(view)}`);
  drawTrades($("result-chart"), view, [["You", play.net_mw], ["Best", view.best_net_mw]]);
}

function drawResult(view, profit) {
  const { play, entry } = view;
  if (!entry) return drawPracticeResult(view, profit);
  const [bestMw, bestProfit] = play.best_allowed ?? [play.best_mw, play.best_profit];
  showFigures($("figures"), [
    profit,
    view.cartel ? ["The cartel's share", `${number(view.cartel.quota_mw)} MW`] : ["Slider promised", signedCompact(play.expected_profit)],
    [play.source === "kept" ? "Lease, unchanged" : "Your lease", `${number(play.choice.mw)} MW`],
    ["Your place", place(view)],
  ]);
  const best = bestMw === play.choice.mw ? "yours was the best lease open to you" : `the best lease open to you was ${number(bestMw)} MW, for ${signed(bestProfit)}`;
  write($("lesson"), `The others leased ${number(Math.max(entry.installed_mw - play.choice.mw, 0))} MW. Against that, ${best}.`);
  drawFlattening($("result-chart"), view);
}
