// The projector: what the whole room may see.
"use strict";

const NEWEST_TEAMS_SHOWN = 20;
const LEADERS_SHOWN = 3;
let drawn = "";
let hoursOn = 0;
let shownStep = null;

const typeable = (address) => address.replace("http://", "");

function drawQr(rows) {
  const squares = rows.flatMap((row, y) => [...row].map((bit, x) => (bit === "1" ? `M${x},${y}h1v1h-1z` : "")));
  const frame = { viewBox: `-4 -4 ${rows.length + 8} ${rows.length + 8}`, "shape-rendering": "crispEdges" };
  $("qr").replaceChildren(svg("svg", frame, svg("path", { d: squares.join("") })));
}

function showLobby(view) {
  drawQr(view.qr);
  write($("address"), typeable(view.address));
  $("address").classList.toggle("long", view.address.length > 40);
  write($("pin"), inThrees(view.pin));
  $("pin").classList.toggle("long", view.pin.length > 6);
  write($("joined"), view.teams ? `${plural(view.teams, "team")} in, ${view.predicted} with a prediction` : "No teams yet");
  const newest = view.arrivals.slice(-NEWEST_TEAMS_SHOWN).reverse();
  $("arrivals").replaceChildren(...newest.map((name) => html("li", { class: "name" }, name)));
}

const cheatItem = ({ name, mw }) => html("li", {}, html("span", { class: "name" }, name), html("b", {}, `${number(mw)} MW`));

function showRound(view) {
  const open = view.phase === "open";
  const ready = ["Teams ready", `${view.decided} of ${view.teams}`, view.decided === view.teams ? "gain" : ""];
  showFigures($("figures"), open ? [ready, ...openFigures(view)] : resultFigures(view));
  $("leading").hidden = open;
  const cheats = (view.cartel?.over ?? []).map(cheatItem);
  write($("leading").firstChild, cheats.length ? "Over the share" : "In the lead");
  $("leaders").replaceChildren(...(cheats.length ? cheats : view.standings.map(standingsItem)).slice(0, LEADERS_SHOWN));
  if (shownStep !== view.step) hoursOn = 0;
  shownStep = view.step;
  const picture = JSON.stringify([view.step, view.brief, view.teams, view.live_price, hoursOn, innerWidth, innerHeight]);
  if (picture !== drawn) drawWall($("prices"), view, hoursOn);
  drawn = picture;
}

function show(view) {
  write($("eyebrow"), roundLabel(view));
  write($("title"), view.title);
  write($("brief"), view.phase === "result" ? resultBrief(view) : (view.brief ?? ""));
  const playing = view.phase === "open" || view.phase === "result";
  write($("late"), playing ? `Late? Go to ${typeable(view.address)} · PIN ${inThrees(view.pin)}` : "");
  write($("day"), dayLabel(view));
  showScreen(playing ? "round" : view.debrief ? "slide" : "lobby");
  if (playing) showRound(view);
  else if (view.debrief) drawSlide($("slide"), view.debrief, view.slide);
  else showLobby(view);
}

/** For a new class, the teacher's page leaves the new key in this browser. */
function locked(refusal) {
  link.key = remembered("projector") || link.key;
  write($("late"), "");
  showScreen(null);
  write($("title"), "This is not the projector's address");
  write($("brief"), refusal.message);
}

const link = new Link("api/projector", keyFromAddress("projector"), show, locked);
addEventListener("resize", () => link.view && show(link.view));
addEventListener("keydown", (event) => {
  if (event.key === "f" && !event.ctrlKey && !event.metaKey) document.documentElement.requestFullscreen();
  const hours = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!hours || !link.view?.fleets) return;
  hoursOn += hours;
  show(link.view);
});
link.poll();
