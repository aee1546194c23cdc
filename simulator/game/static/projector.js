// The projector: what the whole room may see.
"use strict";

const NEWEST_TEAMS_SHOWN = 20;
const LEADERS_SHOWN = 3;
let drawn = "";

function drawQr(rows) {
  const squares = rows.flatMap((row, y) => [...row].map((bit, x) => (bit === "1" ? `M${x},${y}h1v1h-1z` : "")));
  const frame = { viewBox: `-4 -4 ${rows.length + 8} ${rows.length + 8}`, "shape-rendering": "crispEdges" };
  $("qr").replaceChildren(svg("svg", frame, svg("path", { d: squares.join("") })));
}

function showLobby(view) {
  drawQr(view.qr);
  write($("address"), view.address.replace("http://", ""));
  write($("pin"), inThrees(view.pin));
  $("pin").classList.toggle("long", view.pin.length > 6);
  write($("joined"), view.teams ? `${plural(view.teams, "team")} in, ${view.predicted} with a prediction` : "No teams yet");
  const newest = view.standings.slice(-NEWEST_TEAMS_SHOWN).reverse();
  $("arrivals").replaceChildren(...newest.map((team) => html("li", { class: "name" }, team.name)));
}

function drawPrices(view) {
  if (view.best_net_mw) drawTrades($("prices"), view, [["Best", view.best_net_mw]]);
  else if (view.price || view.last_price) drawFlattening($("prices"), view, view.phase === "result");
  else drawForecast($("prices"), view);
}

function openFigures(view) {
  const ready = ["Teams ready", `${view.decided} of ${view.teams}`, view.decided === view.teams ? "gain" : ""];
  if (view.kind === "practice") {
    const lost = `${number(100 * (1 - view.battery.round_trip_efficiency))}%`;
    return [ready, ["Your 1 MW battery holds", `${number(view.battery.hours)} MWh`], ["Lost on a round trip", lost]];
  }
  const quota = view.quota_mw === null ? [] : [["Cartel's share per team", `${number(view.quota_mw)} MW`, "loss"]];
  return [ready, ["Lease per MW", money(view.battery.lease_per_mw)], ["Leased last round", `${number(view.standing_mw)} MW`], ...quota];
}

function resultFigures(view) {
  const { entry } = view;
  if (!entry) return [["Best possible profit", money(view.best_profit)], ["The average team", money(view.mean_profit), tone(view.mean_profit)]];
  return [
    ["Batteries leased", `${number(entry.installed_mw)} MW`],
    ["Price spread", `${money(view.spread_without)} → ${money(view.spread)}`],
    ["Profit per MW, after lease", signed(entry.profit_per_mw), tone(entry.profit_per_mw)],
  ];
}

function resultBrief({ entry, cartel }) {
  if (cartel) return cartelVerdict(cartel);
  if (!entry) return "The best battery bought in the cheapest hours and sold in the dearest.";
  if (!entry.installed_mw) return `Nobody leased. A first MW would have earned ${money(entry.first_mw_profit)}.`;
  const each = `${entry.profit_per_mw < 0 ? "lost" : "earned"} ${money(Math.abs(entry.profit_per_mw))}`;
  return `Alone, a MW would have earned ${money(entry.first_mw_profit)}. In this crowd it ${each}.`;
}

const cheatItem = ({ name, mw }) => html("li", {}, html("span", { class: "name" }, name), html("b", {}, `${number(mw)} MW`));

function showRound(view) {
  const open = view.phase === "open";
  showFigures($("figures"), open ? openFigures(view) : resultFigures(view));
  $("leading").hidden = open;
  const cheats = (view.cartel?.over ?? []).map(cheatItem);
  write($("leading").firstChild, cheats.length ? "Over the share" : "In the lead");
  $("leaders").replaceChildren(...(cheats.length ? cheats : view.standings.map(standingsItem)).slice(0, LEADERS_SHOWN));
  const picture = JSON.stringify([view.step, view.price_without, innerWidth, innerHeight]);
  if (picture !== drawn) drawPrices(view);
  drawn = picture;
}

function show(view) {
  write($("eyebrow"), roundLabel(view));
  write($("title"), view.title);
  write($("brief"), view.phase === "result" ? resultBrief(view) : (view.brief ?? ""));
  const playing = view.phase === "open" || view.phase === "result";
  write($("footer"), playing ? `Late? Go to ${view.address.replace("http://", "")} · PIN ${inThrees(view.pin)}` : "");
  showScreen(playing ? "round" : view.debrief ? "slide" : "lobby");
  if (playing) showRound(view);
  else if (view.debrief) SLIDES[view.slide]($("slide"), view.debrief);
  else showLobby(view);
}

function locked(refusal) {
  showScreen(null);
  write($("title"), "This is not the projector's address");
  write($("brief"), refusal.message);
}

const link = new Link("/api/projector", keyFromAddress("projector"), show, locked);
addEventListener("resize", () => link.view && show(link.view));
addEventListener("keydown", (event) => {
  if (event.key === "f" && !event.ctrlKey && !event.metaKey) document.documentElement.requestFullscreen();
});
link.poll();
