export const COLOURS = ["#2dd4bf", "#60a5fa", "#c084fc", "#fb923c", "#a3e635", "#f472b6", "#facc15", "#94a3b8"];

function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

/** A bar from the lowest to the highest sample of each column. `top` is the value at the edge. */
export function drawTrace(canvas, { low, high, peak }, top, colour) {
  const { pen, width, height } = blank(canvas);
  const [step, scale] = [width / low.length, (peak / top / 100) * (height / 2 - 2)];
  pen.fillStyle = colour;
  low.forEach((value, at) => {
    pen.fillRect(at * step, height / 2 - high[at] * scale, Math.max(step * 0.75, 1), Math.max((high[at] - value) * scale, 1));
  });
}

/** A line for each row, broken where a value is missing. `marks` are [share of the width, text]. */
export function drawLines(canvas, rows, bottom, top, marks = []) {
  const { pen, width, height } = blank(canvas);
  pen.font = "11px system-ui, sans-serif";
  for (const [share, text] of marks) {
    pen.fillStyle = "#26334d";
    pen.fillRect(share * width, 0, 1, height);
    pen.fillStyle = "#93a3bd";
    pen.fillText(text, share * width + 4, 13);
  }
  pen.lineWidth = 1.5;
  rows.forEach((row, channel) => {
    pen.strokeStyle = COLOURS[channel];
    pen.beginPath();
    row.forEach((value, at) => {
      if (value === null) return;
      const y = height - 4 - Math.max((value - bottom) / (top - bottom), 0) * (height - 20);
      pen[row[at - 1] == null ? "moveTo" : "lineTo"](((at + 1) / row.length) * width, y);
    });
    pen.stroke();
  });
}

/** The next 1, 2 or 5 times a power of ten. */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((step) => step * decade >= value * 0.999);
}
