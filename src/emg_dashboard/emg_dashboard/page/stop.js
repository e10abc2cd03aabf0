// The stop button stands alone, so that no fault in the rest of the page can disable it.

const alarm = document.getElementById("alarm");
const CUT_OFF = "Use the physical cut-off.";

async function stop() {
  let problem;
  try {
    const answer = await fetch("api/stop", { method: "POST", signal: AbortSignal.timeout(1500) });
    problem = (await answer.json()).heard ? "" : "Nothing in this rig listens to a stop.";
  } catch {
    problem = `The stop was not confirmed. ${CUT_OFF}`;
  }
  alarm.textContent = problem;
  alarm.hidden = !problem;
}

// A finger that slides off the button makes no click.
for (const event of ["pointerdown", "click"]) document.getElementById("stop").addEventListener(event, stop);
addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && stop());
