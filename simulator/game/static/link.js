// The connection to the game: keys, polling, commands and the clock.
"use strict";

const POLL_MS = 1000;
const PATIENCE_MS = 6000;
const GATEWAY_ERRORS = [502, 503, 504]; // a proxy answers, and the game behind it does not

/** What survives a reload. A browser that forbids storage still plays until the page is closed. */
function remembered(name, value) {
  try {
    if (value !== undefined) localStorage.setItem(`flatspread.${name}`, value);
    return localStorage.getItem(`flatspread.${name}`) ?? "";
  } catch {
    return value ?? "";
  }
}

/** The key after the # of the address, which is then taken out of sight; or else the one from last time. */
function keyFromAddress(name) {
  const key = location.hash.slice(1).replace(/\W/g, "");
  history.replaceState(null, "", location.pathname);
  addEventListener("hashchange", () => location.reload());
  return remembered(name, key || undefined);
}

class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

class Link {
  /** `show(view)` is called whenever the view changes, and `locked(refusal)` when the key is no good. */
  constructor(path, key, show, locked) {
    Object.assign(this, { path, key, show, locked, view: null, seen: "", commands: 0, asked: 0, answered: 0, deadline: 0 });
    setInterval(() => this.tick(), 200);
    document.addEventListener("visibilitychange", () => document.hidden || this.refresh());
  }

  /** Resolves to the response. Rejects with a Refusal, whose status is 0 if the game could not be reached. */
  async request(path, body) {
    const stop = new AbortController();
    setTimeout(() => stop.abort(), PATIENCE_MS);
    const headers = { Authorization: `Bearer ${this.key}`, "Content-Type": "application/json" };
    const options = { method: body ? "POST" : "GET", headers, body: JSON.stringify(body), signal: stop.signal };
    const response = await fetch(path, options).catch(() => null);
    const offline = response === null || GATEWAY_ERRORS.includes(response.status);
    if (!offline && !$("offline").hidden) dispatchEvent(new Event("reconnected"));
    $("offline").hidden = !offline;
    document.body.classList.toggle("offline", offline);
    if (offline) throw new Refusal("No answer from the game. Send it again once you are connected.", 0);
    if (response.ok) return response;
    const reply = await response.json().catch(() => ({ error: `The game failed (${response.status}). Try again.` }));
    throw new Refusal(reply.error, response.status);
  }

  async send(command) {
    this.commands += 1;
    const view = await (await this.request(this.path, command)).json();
    this.commands += 1;
    this.accept(view);
    return view;
  }

  async poll() {
    await this.refresh();
    setTimeout(() => this.poll(), POLL_MS);
  }

  async refresh() {
    const { commands, key } = this;
    const turn = (this.asked += 1);
    const current = () => commands === this.commands && key === this.key && turn > this.answered; // else it may be out of date
    try {
      const view = await (await this.request(this.path)).json();
      if (!current()) return;
      this.answered = turn;
      this.accept(view);
    } catch (error) {
      if (!(error instanceof Refusal)) console.error(error);
      if (![401, 403].includes(error.status) || !current()) return;
      Object.assign(this, { view: null, seen: "" });
      this.locked(error);
    }
  }

  accept(view) {
    if (view.lesson !== document.documentElement.dataset.lesson) return location.reload();
    const seen = JSON.stringify({ ...view, seconds_left: null });
    this.view = view;
    this.deadline = performance.now() + 1000 * view.seconds_left;
    this.tick();
    if (seen !== this.seen) this.show(view);
    this.seen = seen;
  }

  tick() {
    const open = this.view?.phase === "open";
    const left = this.view?.paused ? this.view.seconds_left : (this.deadline - performance.now()) / 1000;
    const seconds = Math.max(Math.ceil(left), 0);
    const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    write($("clock"), open ? (this.view.paused ? `Paused ${time}` : time) : "");
    $("clock").classList.toggle("urgent", open && seconds <= 10);
  }
}
