// A team's phone.
"use strict";

let classKey = keyFromAddress("class");
let joining = false;
let editedStep = null; // once a team has touched a round's form, no poll fills it in
let unheard = null; // a refusal that must outlast the round that it was about

const statusOf = (form) => $(form.id).querySelector(".status");
const typedNumbers = (form) => form.inputs().map(typed);
const isSent = (view) =>
  view.decision && numbersOf(view, view.decision).every((sent, index) => Math.abs(typedNumbers(formOf(view))[index] - sent) < 0.051);

function setHeading(eyebrow, title, brief) {
  write($("eyebrow"), eyebrow);
  write($("title"), title);
  write($("brief"), brief);
}

function showJoin(refusal) {
  if (!$("join").hidden) return;
  setHeading(document.documentElement.dataset.title, "Join the game", "One phone for each team.");
  write($("team"), "flatspread");
  write($("score"), "");
  write($("day"), "");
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
    const reply = await link.request("api/join", { pin, name: $("name").value });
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
  if (!unheard || isSent(view)) showSent(view);
  form.draw(view);
}

function showSent(view) {
  const form = formOf(view);
  if (isSent(view)) report(statusOf(form), `✓ Sent: ${form.describe(view.decision)}${view.notice ? ", this round's limit" : ""}`, "saved");
  else if (view.decision) report(statusOf(form), `Change not sent. What counts: ${form.describe(view.decision)}`, "error");
  else report(statusOf(form), `Not sent. If time runs out, ${view.bot ? "a bot decides for you" : form.fallback(view.standing)}.`);
}

async function decide() {
  const { view } = link;
  const form = formOf(view);
  unheard = null;
  try {
    if (typingFault(form.inputs())) throw new Error(typingFault(form.inputs()));
    report(statusOf(form), "Sending…");
    const reply = await link.send({ action: "decide", round: view.round, ...choiceOf(view, typedNumbers(form)) });
    if (reply.notice) editedStep = null; // show the number that counts
  } catch (refusal) {
    unheard = { round: view.round, message: refusal.message, status: refusal.status };
    report(statusOf(form), refusal.message, "error");
  }
  if (link.view) show(link.view);
}

function showResult(view) {
  showScreen("result");
  drawResult(view, ["Your profit", signedCompact(view.play.profit), tone(view.play.profit)]);
}

const place = (view) => (view.rank === null ? "–" : `${view.rank} of ${view.ranked}`);

function showDebrief(view) {
  const { path, predictions } = view.debrief;
  const mine = predictions.answers.find((answer) => answer.key === view.prediction);
  showScreen("debrief");
  showFigures($("final"), [["Your place", place(view)], [view.credit ? "With missed rounds" : "Your profit", signedCompact(view.score), tone(view.score)]]);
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
  const scored = !view.waiting && view.round > Number(view.phase === "open");
  write($("score"), scored ? `${view.rank === null ? "" : `#${view.rank} · `}${compact(view.score)}` : "");
  write($("day"), dayLabel(view));
  showPrediction(view);
  if (view.waiting || view.phase === "lobby" || (view.phase === "result" && !view.play)) {
    if (view.waiting) setHeading("The game has begun", "Nearly in", "Ask the teacher to admit your team.");
    else setHeading(roundLabel(view), "You are in", view.phase === "lobby" ? "First, make a prediction." : "You play from the next round.");
    return showScreen(null);
  }
  const late = view.phase === "result" && unheard?.status === 409;
  setHeading(roundLabel(view), view.debrief ? "Game over" : view.title, view.phase === "open" ? view.brief : late ? unheard.message : "");
  $("brief").className = late ? "note" : "muted";
  ({ open: showForm, result: showResult, debrief: showDebrief })[view.phase](view);
}

function onEdit({ target }) {
  if (target.type === "range") $(target.id.replace("-slider", "")).value = target.value;
  else if (!Number.isNaN(typed(target))) $(`${target.id}-slider`).value = typed(target);
  formOf(link.view).edited?.(link.view, target);
  editedStep = link.view.step;
  unheard = null;
  show(link.view);
}

const link = new Link("api/team", remembered("team"), show, showJoin);
onSubmit($("join"), join);
$("own-pin").addEventListener("click", () => {
  $("pin-field").hidden = false;
  $("own-pin").hidden = true;
  report($("join-status"), "Ask the teacher for your team's own PIN. You need no name.");
  $("pin").focus();
});
for (const form of document.querySelectorAll("form.decision")) {
  onSubmit(form, decide);
  form.addEventListener("input", onEdit);
}
$("predict").addEventListener("change", ({ target }) =>
  link.send({ action: "predict", prediction: target.value }).catch((refusal) => {
    target.checked = false;
    report($("predict-status"), refusal.message, "error");
  }),
);
addEventListener("reconnected", () => {
  if ($("join-status").textContent.startsWith("No answer")) report($("join-status"), "");
  if (unheard?.status === 0) unheard = null;
  if (link.view) show(link.view);
});
addEventListener("resize", () => link.view && show(link.view));
link.poll();
