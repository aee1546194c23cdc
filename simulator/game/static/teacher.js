// The teacher's desk.
"use strict";

const SETTLE_MS = 700; // a press so soon after the game moved was meant for the step before
const WARNING_MS = 7000;
let warningTimer = 0;
let shownPhase = null;

function warn(message) {
  write($("status"), message);
  clearTimeout(warningTimer);
  warningTimer = setTimeout(() => write($("status"), ""), WARNING_MS);
}

/** Resolves to whether the game took the command. */
async function command(body) {
  try {
    await link.send(body);
    write($("status"), "");
    return true;
  } catch (refusal) {
    warn(refusal.message);
    return false;
  }
}

/** Unless the button is held already, hold it through `work` and a moment longer. It keeps the focus. */
async function hold(button, work) {
  if (button.hasAttribute("aria-disabled")) return;
  button.setAttribute("aria-disabled", true);
  await work?.();
  setTimeout(() => button.removeAttribute("aria-disabled"), SETTLE_MS);
}

function move(action) {
  const { step } = link.view;
  return hold($(action), async () => (action !== "advance" || (await setTypedDecisions())) && command({ action, step }));
}

async function download(name) {
  try {
    const href = URL.createObjectURL(await (await link.request(`api/${name}`)).blob());
    html("a", { href, download: `flatspread-${name}` }).click();
  } catch (refusal) {
    warn(refusal.message);
  }
}

function nextLabel(view) {
  if (view.phase === "open") return "Close the round";
  if (view.phase === "debrief") return view.slides[view.slide + 1] ? `Next: ${view.slides[view.slide + 1]}` : "The end";
  return view.round < view.rounds ? `Start round ${view.round + 1}: ${view.plan[view.round]}` : "Start the debrief";
}

function hint(view) {
  if (view.phase === "lobby") return "Put the projector's page on the screen, and start once teams have predicted. To rehearse alone, add bots.";
  if (view.phase === "debrief") return view.caption;
  if (view.phase === "open") return `${view.brief} ${view.paused ? "The clock is paused, and teams can still send." : "The round closes when time is up."}`;
  return resultBrief(view);
}

function showPlan(view) {
  const current = view.phase === "debrief" ? null : view.round;
  const item = (title, index) =>
    html("li", index + 1 === current ? { "aria-current": "step" } : { class: index < view.round ? "done" : "" }, title);
  $("plan").replaceChildren(...view.plan.map(item));
}

function showShocks(view) {
  view.shocks.forEach((shock, index) => {
    if (!$("shocks").children[index]) {
      const button = html("button", { id: `shock-${shock.name}` });
      button.addEventListener("click", () => command({ action: "shock", shock: shock.name, on: !link.view.shocks[index].started }));
      $("shocks").append(html("div", {}, html("span", {}, shock.title, html("small", {})), button));
    }
    const row = $("shocks").children[index];
    write(row.querySelector("small"), shock.from_round ? `From round ${shock.from_round}` : "Not planned");
    const now = view.phase === "open" && view.kind !== "practice";
    write(row.lastChild, shock.started ? "Call off" : now ? "Start now" : "Start next");
    row.lastChild.disabled = !shock.started && !shock.available;
  });
}

function showDoor(view) {
  write($("door"), `Students: ${view.address} · PIN ${inThrees(view.pin)}`);
  Object.assign($("projector"), { hidden: false, href: `projector#${view.class_key}` });
  remembered("projector", view.class_key);
  $("addresses").hidden = view.addresses.length < 2;
  if ([...$("address").options].map(({ value }) => value).join() !== view.addresses.join()) {
    $("address").replaceChildren(...view.addresses.map((address) => html("option", {}, address)));
  }
  $("address").value = view.address;
}

async function newClass() {
  if (!confirm("Start a new class? This game is kept as a file, and its teams are signed out.")) return;
  try {
    const { kept_as } = await link.send({ action: "new_class" });
    warn(`The finished game is kept as ${kept_as}.`);
  } catch (refusal) {
    warn(refusal.message);
  }
}

function show(view) {
  if (shownPhase === "open" && view.phase === "result") hold($("advance")); // the clock may have beaten the teacher to it
  shownPhase = view.phase;
  $("locked").hidden = true;
  showScreen("desk");
  showDoor(view);
  write($("eyebrow"), roundLabel(view));
  write($("day"), dayLabel(view));
  write($("title"), view.title);
  write($("hint"), hint(view));
  $("questions").replaceChildren(...view.questions.map((question) => html("li", {}, question)));
  $("new-class").hidden = view.phase !== "debrief";
  write($("advance"), nextLabel(view));
  write($("pause"), view.paused ? "Resume" : "Pause");
  write($("undo"), view.phase === "result" ? "Undo this round" : "Go back");
  $("advance").disabled = view.phase === "debrief" && view.slide === view.slides.length - 1;
  $("pause").disabled = $("extend").disabled = view.phase !== "open";
  $("undo").disabled = view.phase === "lobby";
  $("finish").disabled = !view.has_leases || view.phase === "debrief";
  $("html").disabled = !view.has_leases;
  showPlan(view);
  showShocks(view);
  showRoster(view);
}

/** The first click changes what a button does, or moves another under the pointer. More time can be added at any pace. */
function dropRepeat(event) {
  if (event.detail < 2 || !event.target.closest("button:not(#extend)")) return;
  event.preventDefault();
  event.stopPropagation();
}

function locked(refusal) {
  showScreen(null);
  write($("door"), "");
  $("projector").hidden = true;
  write($("locked"), refusal.message);
  $("locked").hidden = false;
}

const link = new Link("api/teacher", keyFromAddress("teacher"), show, locked);
addEventListener("click", dropRepeat, { capture: true });
for (const action of ["advance", "undo", "finish"]) $(action).addEventListener("click", () => move(action));
$("pause").addEventListener("click", () => command({ action: link.view.paused ? "resume" : "pause" }));
$("extend").addEventListener("click", () => command({ action: "extend" }));
$("new-class").addEventListener("click", newClass);
$("address").addEventListener("change", ({ target }) => command({ action: "address", address: target.value }));
$("csv").addEventListener("click", () => download("results.csv"));
$("html").addEventListener("click", () => download("debrief.html"));
addEventListener("reconnected", () => write($("status"), ""));
addEventListener("keydown", (event) => {
  const busy = event.repeat || event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, select, dialog");
  const button = { n: "advance", p: "pause", t: "extend" }[event.key?.toLowerCase()];
  if (button && link.view && !busy) $(button).click();
});
link.poll();
