// A team's phone.
"use strict";

let classKey = keyFromAddress("class");
let joining = false;
let editedStep = null; // once a team has touched a round's form, no poll fills it in
let unheard = null; // a refusal that must outlast the round that it was about

const formOf = (view) => (view.kind === "practice" ? practiceForm : leaseForm);
const sameChoice = (mine, sent) => Object.keys(mine).every((key) => Math.abs(mine[key] - sent[key]) < 0.051);

function setHeading(eyebrow, title, brief) {
  write($("eyebrow"), eyebrow);
  write($("title"), title);
  write($("brief"), brief);
}

function showJoin(refusal) {
  if (!$("join").hidden) return;
  setHeading("The battery game", "Join the game", "One phone for each team.");
  write($("team"), "flatspread");
  write($("score"), "");
  $("predict").hidden = true;
  $("pin-field").hidden = classKey !== "";
  $("own-pin").hidden = classKey === "";
  showScreen("join");
  report($("join-status"), refusal.status === 403 ? refusal.message : "", "error");
  $(classKey ? "name" : "pin").focus();
  editedStep = null;
  joining = refusal.status !== 403 && link.key !== "";
}

async function join() {
  if (!joining) {
    const bytes = crypto.getRandomValues(new Uint8Array(16));
    link.key = remembered("team", [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join(""));
    joining = true; // asking again with the same token makes no second team
  }
  const pin = $("pin").value.trim() || classKey;
  if (!pin) return report($("join-status"), "Type the PIN that the projector shows.", "error");
  report($("join-status"), "Joining…");
  try {
    const reply = await link.request("/api/join", { pin, name: $("name").value });
    link.key = remembered("team", (await reply.json()).token);
    await link.refresh();
  } catch (refusal) {
    const stale = pin === classKey && refusal.status === 401;
    report($("join-status"), stale ? "That code was for another game. Scan again, or type the PIN." : refusal.message, "error");
    if (stale) classKey = remembered("class", "");
    if (stale) $("pin-field").hidden = false;
  }
}

function showForm(view) {
  const form = formOf(view);
  showScreen(form.id);
  if (editedStep !== view.step) form.start(view, view.decision ?? view.standing);
  form.draw(view);
  const arrivedAfterAll = view.decision && sameChoice(form.read(), view.decision);
  if (!unheard || arrivedAfterAll) showSent(view);
}

function showSent(view) {
  const form = formOf(view);
  const status = $(`${form.id}-status`);
  if (view.decision && sameChoice(form.read(), view.decision)) report(status, `✓ Sent: ${form.describe(view.decision)}`, "saved");
  else if (view.decision) report(status, `Change not sent. What counts: ${form.describe(view.decision)}`, "error");
  else report(status, `Not sent. If time runs out, ${view.bot ? "a bot decides for you" : form.fallback(view.standing)}.`);
}

async function decide() {
  const { view } = link;
  const form = formOf(view);
  const choice = form.read();
  unheard = null;
  try {
    if (!Object.values(choice).every(Number.isFinite)) throw new Error("Type a number first.");
    report($(`${form.id}-status`), "Sending…");
    await link.send({ action: "decide", round: view.round, ...choice });
  } catch (refusal) {
    unheard = { round: view.round, message: refusal.message, late: refusal.status === 409 };
    report($(`${form.id}-status`), refusal.message, "error");
  }
  if (link.view) show(link.view);
}

function showResult(view) {
  const { play, entry } = view;
  showScreen("result");
  const real = ["Your profit", signed(play.profit), tone(play.profit)];
  if (!entry) {
    showFigures($("figures"), [real, ["Best possible", signed(play.best_profit)]]);
    const share = Math.round((100 * play.profit) / play.best_profit);
    const traded = play.net_mw.some((mw) => mw !== 0);
    write($("lesson"), !traded ? "Your battery did not trade." : share > 0 ? `You made ${share}% of the best possible.` : "Your sales did not cover what you bought.");
    return drawTrades($("result-chart"), view, [["You", play.net_mw], ["Best", view.best_net_mw]]);
  }
  showFigures($("figures"), [
    real,
    ["Slider promised", signed(play.expected_profit)],
    [play.source === "kept" ? "Your lease, unchanged" : "Your lease", `${number(play.choice.mw)} MW`],
    ["Best in hindsight", `${number(play.best_mw)} MW`],
  ]);
  const best = play.best_mw ? `${number(play.best_mw)} MW would have earned you ${money(play.best_profit)}` : "no lease could have made a profit";
  write($("lesson"), `The others leased ${number(Math.max(entry.installed_mw - play.choice.mw, 0))} MW. Against that, ${best}.`);
  drawFlattening($("result-chart"), view);
}

function showDebrief(view) {
  const { path, predictions } = view.debrief;
  const mine = predictions.answers.find((answer) => answer.key === view.prediction);
  showScreen("debrief");
  showFigures($("final"), [["Your place", `${view.rank} of ${view.teams}`], ["Your profit", signed(view.score), tone(view.score)]]);
  write($("verdict"), `${mine ? `You predicted “${mine.label}”${mine.happened ? ", and you were right" : ""}. ` : ""}${predictions.outcome}`);
  drawPath($("path-chart"), path);
}

function showPrediction(view) {
  const asked = view.can_predict && (view.phase === "lobby" || view.prediction === null);
  if (asked && $("predict").hidden) {
    for (const option of $("predict").elements) option.checked = option.value === view.prediction;
  }
  $("predict").hidden = !asked;
  report($("predict-status"), view.prediction ? "✓ Prediction sent. Wait for the teacher to start." : "", "saved");
}

function show(view) {
  if (unheard && unheard.round !== view.round) unheard = null;
  write($("team"), view.name);
  write($("score"), view.waiting || view.phase === "lobby" ? "" : `Total ${money(view.score)}`);
  showPrediction(view);
  if (view.waiting || view.phase === "lobby" || (view.phase === "result" && !view.play)) {
    if (view.waiting) setHeading("The game has begun", "Nearly in", "Ask the teacher to admit your team.");
    else setHeading(roundLabel(view), "You are in", view.phase === "lobby" ? "First, make a prediction." : "You play from the next round.");
    return showScreen(null);
  }
  const late = view.phase === "result" && unheard?.late;
  setHeading(roundLabel(view), view.debrief ? "Game over" : view.title, view.phase === "open" ? view.brief : late ? unheard.message : "");
  $("brief").className = late ? "note" : "muted";
  ({ open: showForm, result: showResult, debrief: showDebrief })[view.phase](view);
}

function onEdit({ target }) {
  const slid = target.type === "range";
  if (slid) $(target.id.replace("-slider", "")).value = target.value;
  else if (target.id === "mw") leaseForm.stretch(link.view);
  else $(`${target.id}-slider`).value = target.value;
  if (slid && target.id !== "mw-slider" && $("buy").valueAsNumber > $("sell").valueAsNumber) {
    for (const id of ["buy", "sell", "buy-slider", "sell-slider"]) $(id).value = target.value; // one pushes the other
  }
  editedStep = link.view.step;
  unheard = null;
  show(link.view);
}

const link = new Link("/api/team", remembered("team"), show, showJoin);
onSubmit($("join"), join);
$("own-pin").addEventListener("click", () => {
  $("pin-field").hidden = false;
  $("own-pin").hidden = true;
  report($("join-status"), "Ask the teacher for your team's own PIN. You need no name.");
  $("pin").focus();
});
for (const form of [$("practice"), $("lease")]) {
  onSubmit(form, decide);
  form.addEventListener("input", onEdit);
}
$("predict").addEventListener("change", ({ target }) =>
  link.send({ action: "predict", prediction: target.value }).catch((refusal) => {
    target.checked = false;
    report($("predict-status"), refusal.message, "error");
  }),
);
addEventListener("resize", () => link.view && show(link.view));
link.poll();
