// The teacher's table of teams. Rows are made once and updated in place, so typing and focus survive a poll.
"use strict";

const rows = new Map();
let editing = null;

const inputsOf = (form) => [...form.querySelectorAll("input:not([hidden])")];
const teamWith = (id) => link.view.roster.find((team) => team.id === id);

/** Resolves to whether the game took what the teacher typed for this team. */
async function setDecision(id, form) {
  const { view } = link;
  const fault = typingFault(inputsOf(form));
  if (fault) warn(fault);
  else if (await command({ action: "decide", team: id, round: view.round, ...choiceOf(view, inputsOf(form).map(typed)) })) {
    delete form.dataset.editedStep;
    show(link.view);
    return true;
  }
  form.querySelector("input:not([hidden])").focus();
  return false;
}

/** Set what was typed from paper and left without Enter. Stops at the first that is refused. */
async function setTypedDecisions() {
  for (const [id, row] of rows) {
    const form = row.querySelector("form");
    const touched = form.dataset.editedStep === String(link.view.step) && inputsOf(form).some((input) => input.value);
    if (touched && !form.hidden && !(await setDecision(id, form))) return false;
  }
  return true;
}

function newRow(id) {
  const row = $("row").content.firstElementChild.cloneNode(true);
  const part = (selector) => row.querySelector(selector);
  const form = part("form");
  form.addEventListener("input", () => {
    form.dataset.editedStep = link.view.step;
    show(link.view);
  });
  onSubmit(form, async () => {
    if (!(await setDecision(id, form))) return;
    if (form.contains(document.activeElement)) row.nextElementSibling?.querySelector("input:not([hidden])").focus();
  });
  part("select").addEventListener("change", ({ target }) => command({ action: "predict", team: id, prediction: target.value }));
  part(".admit").addEventListener("click", () => command({ action: "admit", team: id }));
  part(".bot").addEventListener("click", () => command({ action: teamWith(id).bot ? "from_bot" : "to_bot", team: id }));
  part(".more").addEventListener("click", () => openEditor(teamWith(id)));
  return $("roster").appendChild(row);
}

function updateDecision(form, team, view) {
  const typing = form.dataset.editedStep === String(view.step);
  const [labels, sent, standing] = [labelsOf(view), numbersOf(view, team.decision), numbersOf(view, team.standing)];
  const boxes = form.firstElementChild;
  while (boxes.children.length < labels.length) boxes.append(html("input", { class: "typed", autocomplete: "off" }));
  [...boxes.children].forEach((input, index) => {
    const value = String(sent[index] ?? "");
    input.hidden = index >= labels.length;
    input.placeholder = standing[index] ?? "";
    input.setAttribute("aria-label", `${labels[index]} for ${team.name}`);
    if (!typing && input.value !== value) input.value = value;
  });
  const mark = form.querySelector(".mark");
  write(mark, typing ? "not set" : team.notice ? "✓ at the limit" : team.decision ? "✓ in" : "");
  mark.classList.toggle("saved", !typing);
}

function updateRow(row, team, view) {
  const part = (selector) => row.querySelector(selector);
  const playing = team.status === "playing";
  row.className = team.status;
  write(part(".name"), team.name);
  write(part(".state"), !playing ? team.status : team.bot ? "bot" : team.online ? "" : "no phone");
  write(part(".score"), team.score === null ? "" : money(team.score));

  const select = part("select");
  select.hidden = !playing || view.phase !== "lobby" || team.bot;
  select.setAttribute("aria-label", `Prediction of ${team.name}`);
  if (document.activeElement !== select || !team.prediction) select.value = team.prediction ?? "";
  part("form").hidden = !playing || view.phase !== "open";
  updateDecision(part("form"), team, view);
  const played = view.phase === "result" ? numbersOf(view, team.standing) : [];
  const outcome = team.profit === null ? "" : ` → ${signed(team.profit)}`;
  write(part(".played"), played.includes(null) ? "" : played.map(number).join(", ") + outcome);

  part(".admit").hidden = playing;
  part(".bot").hidden = !playing || team.enters_in > 0;
  part(".more").hidden = team.status === "removed";
  write(part(".admit"), team.status === "waiting" ? "Admit" : "Bring back");
  write(part(".bot"), team.bot ? "Stop bot" : "Hand to bot");
}

function showRoster(view) {
  const waiting = view.roster.filter((team) => team.status === "waiting").length;
  const ready = view.phase === "open" ? `, ${view.decided} ready` : "";
  write($("count"), `${plural(view.teams, "team")}${ready}${waiting ? ` · ${waiting} waiting to be admitted` : ""}`);
  const asked = view.phase === "lobby" ? "Prediction" : view.phase === "debrief" ? "" : labelsOf(view).join(", ");
  write($("decision-heading"), view.phase === "result" ? `${asked} → profit` : asked);
  for (const [id, row] of rows) row.hidden = !view.roster.some((team) => team.id === id);
  for (const team of view.roster) {
    if (!rows.has(team.id)) rows.set(team.id, newRow(team.id));
    const row = rows.get(team.id);
    if (team.status === "waiting" && row.className !== "waiting") $("roster").prepend(row);
    updateRow(row, team, view);
  }
}

function openEditor(team) {
  editing = team.id;
  write($("edit-title"), team.name);
  write($("edit-pin"), inThrees(team.pin));
  write($("edit-status"), "");
  $("edit-name").value = team.name;
  $("edit").showModal();
}

function edit(change) {
  link.send({ team: editing, ...change }).then(
    () => $("edit").close(),
    (refusal) => report($("edit-status"), refusal.message, "error"),
  );
}

onSubmit($("rename"), () => edit({ action: "rename", name: $("edit-name").value }));
$("remove").addEventListener("click", () => edit({ action: "remove" }));
onSubmit($("add"), async () => (await command({ action: "add", name: $("new-name").value })) && $("add").reset());
onSubmit($("bots"), () => command({ action: "bots", count: $("bot-count").valueAsNumber }));
