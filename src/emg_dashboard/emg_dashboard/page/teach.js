// Collect, train, try and recalibrate.

import { ask } from "./api.js";
import { $, fill, make, say, words } from "./dom.js";
import { drawHand, newHand } from "./hand.js";

const STEPS = ["collect", "train", "use", "recalibrate"];
const NEXT = { collect: "train", train: "use" };
let setup;
let job = {};
let reported;

const pseudonym = () => $("pseudonym").value.trim();
const ticked = (id) => [...$(id).querySelectorAll("input:checked")].map((box) => box.value);
const gestureNamed = (name) => setup.gestures.find((gesture) => gesture.name === name);

function tell(text, bad = false) {
  Object.assign($("outcome"), { textContent: text, hidden: !text, className: bad ? "bad" : "" });
}

async function order(name, content) {
  tell("");
  await ask(name, content).catch((error) => tell(error.message, true));
}

async function listShelf() {
  const shelf = await ask(`shelf?pseudonym=${encodeURIComponent(pseudonym())}`);
  const line = ({ name, duration_s, notes }, at) => {
    const box = make("input", { type: "checkbox", value: name, checked: at === 0 });
    return make("label", {}, box, make("b", {}, name), make("span", {}, `${duration_s ?? "?"} s`), make("span", {}, notes));
  };
  const none = make("p", { className: "note" }, "There is no recording under this name yet. Collect one first.");
  $("recordings").replaceChildren(...(shelf.recordings.length ? shelf.recordings.map(line) : [none]));
  $("model").replaceChildren(...shelf.models.map((name) => make("option", { value: name }, name)));
  say($("folder"), `Kept in ${shelf.folder}`);
}

async function goTo(step) {
  if (setup.trusted && step !== "collect") await listShelf().catch((error) => tell(error.message, true));
  for (const name of STEPS) $(name).hidden = name !== step;
  for (const tab of document.querySelectorAll("nav button")) tab.ariaCurrent = tab.dataset.step === step;
}

function poseCard(tag, { name, prompt, angles }, ...more) {
  const text = make("span", {}, make("b", {}, words(name)), make("small", {}, prompt));
  return make(tag, { className: "pose" }, newHand(angles, setup.limits), text, ...more);
}

export function prepare(given) {
  setup = given;
  $("pseudonym").value ||= setup.person || (sessionStorage.getItem("pseudonym") ?? "");
  $("forms").disabled = !setup.trusted;
  $("locked").hidden = setup.trusted;
  const box = ({ name }) => make("input", { type: "checkbox", value: name, checked: true, disabled: name === "rest" });
  fill($("choices"), setup.gestures, () => setup.gestures.map((gesture) => poseCard("label", gesture, box(gesture))));
  fill($("gallery"), setup.gestures, () => setup.gestures.map((gesture) => poseCard("div", gesture)));
  if (reported === undefined) goTo("collect");
}

function showStage() {
  const pose = gestureNamed(job.pose);
  $("cue-hand").toggleAttribute("hidden", !pose);
  if (pose) drawHand($("cue-hand"), pose.angles, setup.limits);
  say($("cue-prompt"), job.paused ? "Paused" : job.prompt);
  say($("cue-count"), job.trials ? `${job.trials[0]} of ${job.trials[1]} done` : "");
  const [next, left] = [gestureNamed(job.upcoming), Math.ceil(job.remaining_s)];
  const countdown = next ? `In ${left} s: ${next.prompt}` : `${left} s more`;
  say($("cue-next"), left && !job.paused ? countdown : "");
  $("cue-time").hidden = !job.duration_s;
  $("cue-time").value = 1 - job.remaining_s / job.duration_s || 0;
  $("pause").hidden = $("redo").hidden = !job.trials;
  say($("pause"), job.paused ? "Resume" : "Pause");
  say($("cancel"), job.trials ? "Finish now" : "Cancel");
}

export function follow(picture) {
  const began = picture.job.running && !job.running;
  job = picture.job;
  $("teach").hidden = !picture.stream;
  $("stage").hidden = !job.running;
  $("forms").hidden = job.running;
  if (job.running) showStage();
  if (began) $("teach").scrollIntoView({ block: "nearest" });
  if (!job.running && job.number !== reported) {
    tell(job.message ?? "", !job.success);
    if (job.kind) goTo((job.success && NEXT[job.kind]) || job.kind);
    reported = job.number;
  }
  [...$("gallery").children].forEach((card, at) => {
    card.classList.toggle("on", setup.gestures[at].name === picture.decision?.gesture);
  });
  const model = picture.nodes.classifier?.hardware;
  say($("in-use"), model && model !== "none" ? `In use: ${model}` : "No model is in use.");
}

const numbers = (...ids) => Object.fromEntries(ids.map((id) => [id, $(id).valueAsNumber]));
const ORDERS = {
  collect: () => ({
    pseudonym: pseudonym(),
    notes: $("notes").value,
    gestures: ticked("choices"),
    ...numbers("repetitions", "hold_s", "rest_s"),
  }),
  train: () => ({ pseudonym: pseudonym(), recordings: ticked("recordings") }),
  use: () => ({ pseudonym: pseudonym(), model: $("model").value }),
  recalibrate: () => ({ mode: ticked("recalibrate")[0] }),
};

for (const step of STEPS) {
  $(step).onsubmit = (event) => {
    event.preventDefault();
    const content = ORDERS[step]();
    if (content.recordings?.length === 0) tell("Choose a recording first.", true);
    else order(step, content);
  };
}
for (const tab of document.querySelectorAll("nav button")) {
  tab.onclick = () => {
    tell("");
    goTo(tab.dataset.step);
  };
}
$("pseudonym").onchange = () => sessionStorage.setItem("pseudonym", pseudonym());
$("pause").onclick = () => order("steer", { action: job.paused ? "resume" : "pause" });
$("redo").onclick = () => order("steer", { action: "redo" });
$("cancel").onclick = () => order("steer", { action: "cancel" });
$("release").onclick = () => ask("release", {}).catch((error) => alert(error.message));
