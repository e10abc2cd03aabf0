// A right hand, seen from its palm, drawn from the joints' angles.

const SVG = "http://www.w3.org/2000/svg";
const FINGERS = {
  little: { x: 43, y: 108, length: 66, spread: -0.26 },
  ring: { x: 65, y: 100, length: 80, spread: -0.1 },
  middle: { x: 87, y: 97, length: 86, spread: 0.02 },
  index: { x: 109, y: 100, length: 80, spread: 0.15 },
};
const BONES = [[0.45, 1.45], [0.31, 1.5], [0.24, 0.35]]; // Share of the length; bend in a fist, in rad.

function fingerPoints({ x, y, length, spread }, closed) {
  const points = [[x, y]];
  let bend = 0;
  for (const [share, full] of BONES) {
    bend += full * closed;
    const seen = share * length * Math.cos(bend);
    x += seen * Math.sin(spread * (1 - closed));
    y -= seen;
    points.push([x, y]);
  }
  return points;
}

function thumbPoints(closed) {
  const points = [[108, 166]];
  for (const [length, open, shut] of [[38, 1.0, 0.35], [34, 0.75, -1.65]]) {
    const [x, y] = points.at(-1);
    const angle = open + closed * (shut - open);
    points.push([x + length * Math.sin(angle), y - length * Math.cos(angle)]);
  }
  return points;
}

function path(className, d) {
  const element = document.createElementNS(SVG, "path");
  element.setAttribute("class", className);
  element.setAttribute("d", d);
  return element;
}

function digit(points) {
  const line = (some) => `M${some.map((point) => point.map((n) => n.toFixed(1))).join("L")}`;
  // The part beyond the first knuckle gets an outline of its own where it folds over the palm.
  const folded = points.at(-1)[1] > points[1][1] + 4;
  const parts = folded ? [points.slice(0, 2), points.slice(1)] : [points];
  return parts.flatMap((part) => [path("edge", line(part)), path("skin", line(part))]);
}

export function drawHand(svg, angles, limits) {
  const closed = (name) => {
    const [low, high] = limits[name] ?? [0, 1];
    // Seen from the front, a half-bent finger would look shut, so the first half counts for less.
    return Math.min(Math.max(((angles[name] ?? low) - low) / (high - low), 0), 1) ** 1.7;
  };
  const key = JSON.stringify(angles);
  if (svg.drawnFor === key) return svg;
  svg.drawnFor = key;
  svg.setAttribute("viewBox", "0 -4 180 222");
  svg.classList.add("hand");
  svg.replaceChildren(
    path("palm", "M39 108L87 98L113 102L117 160Q112 184 100 188V198H56V188Q39 176 39 150Z"),
    path("cuff", "M53 211H103"),
    ...Object.entries(FINGERS).flatMap(([name, finger]) => digit(fingerPoints(finger, closed(name)))),
    ...digit(thumbPoints(closed("thumb"))),
  );
  return svg;
}

export const newHand = (angles, limits) => drawHand(document.createElementNS(SVG, "svg"), angles, limits);
