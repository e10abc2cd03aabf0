// Draws one picture of the rig.

import { $, fill, make, say, words } from "./dom.js";
import { drawHand } from "./hand.js";
import { COLOURS, drawLines, drawTrace, roundUp } from "./plots.js";

const SHOWN_CHANNELS = COLOURS.length;
const FAULTS = { flat: "flat", railed: "railed", "mains-dominated": "hum" };
let scale = 0;

export const firstChannel = () => Number($("channels").value);

function amount(value, unit) {
  const [factor, name] = unit !== "V" ? [1, ""] : value < 1e-3 ? [1e6, " µV"] : value < 1 ? [1e3, " mV"] : [1, " V"];
  return `${Number((value * factor).toPrecision(2))}${name}`;
}

const largest = (rows, least) => Math.max(least, ...rows.map((row) => Math.max(...row.filter((n) => n !== null))));
const terms = (pairs) => pairs.flatMap(([name, text, className = ""]) => [make("dt", {}, name), make("dd", { className }, text)]);

function showSignal({ stream, signal, quality }) {
  const first = firstChannel();
  const names = stream.channels.slice(first, first + SHOWN_CHANNELS);
  const count = stream.channels.length;
  $("channels").hidden = count <= SHOWN_CHANNELS;
  fill($("channels"), count, () =>
    Array.from({ length: Math.ceil(count / SHOWN_CHANNELS) }, (_, page) => page * SHOWN_CHANNELS).map((at) =>
      make("option", { value: at }, `channels ${at} to ${Math.min(at + SHOWN_CHANNELS, count) - 1}`),
    ),
  );
  const rows = fill($("traces"), names, () =>
    names.map((name) => {
      const label = make("div", {}, make("b", {}, name), make("span"), make("small", { title: "Noise floor" }));
      return make("div", { className: "trace" }, label, make("canvas"));
    }),
  );
  // One scale for all channels, which falls slowly, so that rest looks like rest.
  scale = Math.max(scale * 0.998, ...signal.traces.map((trace) => trace.peak * trace.high.some(Boolean)), 1e-9);
  rows.forEach((row, at) => {
    const [, badge, noise] = row.firstChild.children;
    const [fault, floor] = [quality?.faults[first + at], quality?.noise_floor[first + at]];
    badge.className = `tag ${fault ? "bad" : fault === undefined ? "warn" : ""}`;
    say(badge, fault === undefined ? "no data" : (FAULTS[fault] ?? (fault || "good")));
    say(noise, floor ? amount(floor, stream.unit) : "");
    if (signal.traces[at]) drawTrace(row.lastChild, signal.traces[at], scale, COLOURS[at]);
  });
  const level = roundUp(largest(signal.envelope, scale / 5));
  say($("envelope-top"), `RMS, 0 to ${amount(level, stream.unit)}`);
  drawLines($("envelope"), signal.envelope, 0, level);
  const [top, half] = [Math.ceil(largest(signal.spectrum, -200) / 10) * 10, stream.rate_hz / 2];
  const step = roundUp(half / 5);
  const marks = [1, 2, 3, 4].filter((n) => n * step < 0.9 * half).map((n) => [(n * step) / half, `${n * step} Hz`]);
  drawLines($("spectrum"), signal.spectrum, top - 50, top, marks);
}

function showArm({ decision, joints, nodes }, limits) {
  $("arm").hidden = !(joints || nodes.classifier);
  drawHand($("hand"), joints ?? {}, limits);
  const degrees = (name) => Math.round(((joints?.[name] ?? 0) * 180) / Math.PI);
  $("forearm").setAttribute("transform", `rotate(${-degrees("elbow")} 58 100)`);
  say($("angles"), joints ? `Elbow ${degrees("elbow")}°, wrist ${degrees("wrist")}°` : "");
  say($("gesture"), words(decision?.gesture || "no gesture"));
  const classes = decision?.classes ?? [];
  const bar = (name) => make("div", { className: "class" }, make("span", {}, words(name)), make("progress"), make("span"));
  fill($("classes"), classes, () => classes.map(bar)).forEach((row, at) => {
    const share = decision.probabilities[at] ?? 0;
    row.children[1].value = share;
    say(row.lastChild, `${Math.round(100 * share)}%`);
    row.classList.toggle("on", classes[at] === decision.gesture);
  });
  const trouble = [nodes.classifier, nodes.actuation, nodes.teleop].find((node) => node?.level);
  say($("hold"), decision?.hold_reason || trouble?.message || "");
}

function showStimulation(fes) {
  $("fes").hidden = !fes;
  if (!fes) return;
  $("fes").dataset.state = fes.state;
  say($("fes-state"), fes.state);
  say($("fes-reason"), fes.state === "unknown" ? "The controller is silent." : fes.reason && `${fes.reason}.`);
  const figure = (value, unit) => (value === null ? "–" : `${value.toFixed(1)} ${unit}`);
  const figures = [
    ["Trains", `${fes.trains}`],
    ["Stimulated", figure(fes.stimulated_s, "s")],
    ["Session", figure(fes.duration_s, "s")],
    ["Battery", figure(fes.stim_battery_v, "V")],
  ];
  fill($("fes-figures"), figures, () => terms(figures));
}

export function show(picture, limits) {
  const { stream, nodes } = picture;
  $("simulated").hidden = !stream?.simulated;
  const source = stream && `${stream.device}, ${stream.channels.length} × ${stream.rate_hz} Hz`;
  say($("source"), stream ? source + (stream.flowing ? "" : ", no samples") : "Waiting for a device");
  $("halted").hidden = ![nodes.actuation, nodes.teleop].some((node) => node?.values.halted === "True");
  $("signal").hidden = !stream;
  if (stream) showSignal(picture);
  showArm(picture, limits);
  showStimulation(picture.fes);
  const reports = Object.entries(nodes).sort().map(([name, node]) => [name, node.message, node.level ? "warn" : ""]);
  fill($("nodes"), reports, () => terms(reports));
  const warnings = reports.filter(([, , level]) => level).length;
  say($("health"), `${reports.length} running${warnings ? `, ${warnings} with a warning` : ""}`);
}
