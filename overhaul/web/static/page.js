// The page's state is the open file and a history of choices. Every figure comes from the server.

import { $, enable, make, onClick } from "./dom.js";
import { JobList } from "./jobs.js";
import { Scenarios } from "./scenarios.js";
import { Lane, Refusal, ask, fileOf } from "./server.js";
import { Settings } from "./settings.js";

const thinking = new Lane($("#thinking"));
const writing = new Lane($("#writing"));
const jobs = new JobList(change);
const settings = new Settings(change);
const scenarios = new Scenarios((kept) => { change(kept); jobs.list(); });

let file = null;
let openings = 0;
let history = [];
let position = 0;
const choices = () => history[position];

async function open(url, body) {
  const mine = ++openings;
  $("#errors").hidden = true;
  document.body.ariaBusy = "true";
  try {
    const opened = await ask(url, { method: "POST", body });
    if (mine === openings && opened.desk) begin(opened);
  } catch (error) {
    if (mine === openings) showErrors("This file cannot be used", error);
  }
  document.body.ariaBusy = "false";
  $("#welcome").hidden = file !== null;
}

function upload(chosen) {
  if (chosen) open(`/api/upload?name=${encodeURIComponent(chosen.name)}`, chosen);
}

function begin(opened) {
  file = opened;
  [history, position] = [[file.choices], 0];
  writing.abandon();
  scenarios.clear();
  settings.open(file);
  jobs.open(file);
  $("#name").textContent = file.name;
  for (const id of ["#answer", "#details"]) $(id).replaceChildren();
  for (const id of ["#desk", "#status", "#workbook", "#report"]) $(id).hidden = false;
  think("evaluate");
}

function remember(next) {
  history = [...history.slice(0, position + 1), next];
  position += 1;
}

function change(changes) {
  remember({ ...choices(), ...changes });
  think("evaluate");
}

function step(by) {
  if (!history[position + by]) return;
  position += by;
  think("evaluate");
  if (!$("#jobs").contains(document.activeElement)) jobs.list();
}

async function think(work) {
  $("#errors").hidden = true;
  showChoices(false);
  try {
    const outcome = await thinking.run(file.desk, work, choices(), showAnswer);
    if (outcome?.status === "done") accept(work, outcome);
    else if (outcome && work === "plan") think("evaluate");
    else if (outcome) noAnswer("Cancelled: no answer for these choices yet");
  } catch (error) {
    showErrors("These choices cannot be used", error);
    noAnswer("No answer for these choices: put them right, or undo");
  }
}

function accept(work, outcome) {
  if (work === "plan") remember(outcome.choices);
  else history[position] = outcome.choices;
  showAnswer(outcome);
  scenarios.show(outcome.facts);
  showChoices(true);
  if (work === "plan") jobs.sortOutFirst();
}

/** A first look comes without details, so those stay dimmed. */
function showAnswer({ answer, brief, details }) {
  // The server has escaped the user's text, and the page's policy runs no script from markup.
  $("#answer").innerHTML = answer;
  if (details) $("#details").innerHTML = details;
  $("#answer").classList.remove("outdated");
  $("#brief").textContent = brief;
}

function noAnswer(why) {
  $("#answer").classList.add("outdated");
  $("#brief").textContent = why;
  scenarios.show(null);
}

function showChoices(answered) {
  const pins = choices().pinned.length;
  jobs.show(choices());
  settings.show(choices(), !answered);
  $("#plan").textContent = pins ? `Plan the rest (${pins} pinned)` : "Find the cheapest plan";
  enable($("#unpin"), pins > 0);
  enable($("#undo"), position > 0);
  enable($("#redo"), position < history.length - 1);
  for (const button of document.querySelectorAll(".needs-answer")) enable(button, answered);
  for (const part of document.querySelectorAll(".result")) {
    part.ariaBusy = String(!answered);
    part.classList.toggle("outdated", !answered);
  }
}

async function download(work, ending) {
  const name = file.name.replace(/\.[^.]*$/, "") + ending;
  try {
    const outcome = await writing.run(file.desk, work, choices());
    if (outcome?.status !== "done") return;
    const href = URL.createObjectURL(await fileOf(outcome.task));
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    showErrors(`The ${work} could not be made`, error);
  }
}

function showErrors(title, error) {
  const problems = error instanceof Refusal ? error.problems : [{ message: String(error), remedy: "Reload the page." }];
  const item = ({ file, sheet, cell, message, remedy }) => {
    const where = [file, sheet && `sheet ${sheet}`, cell && `cell ${cell}`].filter(Boolean).join(", ");
    return make("li", {}, make("strong", {}, where && `${where}: `), `${message} ${remedy}`);
  };
  $("#errors h2").textContent = title;
  $("#errors ul").replaceChildren(...problems.map(item));
  $("#errors").hidden = false;
}

function onKey(event) {
  if (event.key === "Escape" && !$("#thinking").hidden) thinking.cancel();
  const typing = event.target.matches("#search, #scenarios input");
  if (!file || typing || !(event.ctrlKey || event.metaKey)) return;
  const by = { z: event.shiftKey ? 1 : -1, y: 1 }[event.key.toLowerCase()];
  if (!by) return;
  event.preventDefault();
  step(by);
}

const clicks = {
  "#open": () => $("#file").click(),
  "#choose": () => $("#file").click(),
  "#sample": () => open("/api/sample").then(() => $("#plan").focus()),
  "#dismiss": () => ($("#errors").hidden = true),
  "#plan": () => think("plan"),
  "#undo": () => step(-1),
  "#redo": () => step(1),
  "#keep": () => scenarios.keep(choices()),
  "#unpin": () => change({ pinned: [] }),
  "#reset": () => { change(file.choices); jobs.list(); },
  "#workbook": () => download("workbook", "-plan.xlsx"),
  "#report": () => download("report", "-report.html"),
};
for (const [selector, act] of Object.entries(clicks)) onClick($(selector), act);

$("#file").addEventListener("change", ({ target }) => {
  upload(target.files[0]);
  target.value = ""; // so that the same file, put right, can be chosen again
});
addEventListener("keydown", onKey);
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") upload(event.dataTransfer.files[0]);
  });
}
open("/api/start");
