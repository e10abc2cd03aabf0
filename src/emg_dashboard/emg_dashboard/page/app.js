import { ask } from "./api.js";
import { $, say } from "./dom.js";
import { firstChannel, show } from "./live.js";
import { follow, prepare } from "./teach.js";

const FRAME_MS = 66;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function watch() {
  const setup = await ask("setup");
  prepare(setup);
  for (;;) {
    const due = pause(FRAME_MS);
    const picture = await ask(`live?first=${firstChannel()}`);
    $("offline").hidden = true;
    show(picture, setup.limits);
    follow(picture);
    await due;
    await new Promise(requestAnimationFrame); // A hidden page asks for nothing.
  }
}

for (;;) {
  await watch().catch((error) => {
    const lost = "No connection: what you see is old, and the stop button may not work.";
    say($("offline"), error.status ? `Refused: ${error.message}.` : lost);
    $("offline").hidden = false;
    if (!error.status) console.warn(error);
  });
  await pause(1000);
}
