// A curve as points to drag. A curve is { over, points }, and a number is a curve of one point.
"use strict";

// What a curve may run over: its label, the span shown, and its limits.
const INPUTS = {
  progress_pct: { label: "% of the phase", span: [0, 100], limits: [0, 100] },
  knee_deg: { label: "knee angle, °", span: [0, 70], limits: [-10, 140] },
  cadence_spm: { label: "steps a minute", span: [70, 140], limits: [0, 250] },
};
const PRESS_MS = 200, SLOP_PX = 6;

function curveOf(value) {
  if (typeof value === "number") return { over: "progress_pct", points: [[0, value]] };
  const [over, points] = Array.isArray(value) ? ["progress_pct", value] : Object.entries(value)[0];
  return { over, points };
}

// The value as the server gives it, and as a profile spells it.
function spelt({ over, points }) {
  if (points.length === 1) return [String(points[0][1]), points[0][1]];
  const text = `[${points.map((point) => `[${point.join(", ")}]`).join(", ")}]`;
  return over === "progress_pct" ? [text, points] : [`{ ${over} = ${text} }`, { [over]: points }];
}

// A point keeps its place in the order, and its value within the rule.
function withPoint({ over, points }, index, [x, y], rule) {
  const [least, most] = INPUTS[over].limits, [was] = points[index];
  const low = Math.min(index ? points[index - 1][0] + 1 : least, was), high = Math.max(points[index + 1] ? points[index + 1][0] - 1 : most, was);
  const point = [rounded(clamped(x, low, high)), rounded(clamped(y, rule.low, rule.high))];
  return { over, points: points.map((one, i) => (i === index ? point : one)) };
}

// The new point lies on the line, so the curve is as it was. It follows point `index`, or halves the widest gap.
function withAnother({ over, points }, index) {
  const gaps = points.slice(1).map(([x], i) => x - points[i][0]);
  const at = gaps[index] >= 2 ? index : gaps.indexOf(Math.max(...gaps));
  if (gaps[at] < 2) return [{ over, points }, index];
  const middle = [0, 1].map((axis) => Number(((points[at][axis] + points[at + 1][axis]) / 2).toFixed(8)));
  return [{ over, points: [...points.slice(0, at + 1), middle, ...points.slice(at + 1)] }, at + 1];
}

// `changed` takes the new curve, and `selected` the index of the chosen point, or -1.
function curvePlot(rule, label, changed, selected) {
  const picture = drawn("svg", {}), element = make("div", { className: "curve" }, picture);
  const isShare = rule.high === 1, fine = isShare ? 0.01 : 0.5;
  let curve, chosen, axes, drag;

  function measure(inForce) {
    const all = [...curve.points, ...(inForce?.over === curve.over ? inForce.points : [])];
    const xs = all.map(([x]) => x), ys = all.map(([, y]) => y), { span, limits } = INPUTS[curve.over];
    const narrow = curve.over === "knee_deg" && Math.max(...xs) < 10;
    const x = [Math.max(Math.min(span[0], ...xs.map((one) => (one < span[0] ? one - 5 : one))), limits[0]),
      Math.min(Math.max(narrow ? 12 : span[1], Math.max(...xs) + 5), limits[1])];
    const y = isShare ? [rule.low, rule.low || Math.max(...ys) > 0.48 ? 1 : 0.5]
      : [Math.max(Math.min(-10, Math.min(...ys) - 4), rule.low), Math.min(Math.max(10, Math.max(...ys) + 4), rule.high)];
    const left = 40, right = element.clientWidth - 20, top = 16, bottom = element.clientHeight - 36;
    const perX = (right - left) / (x[1] - x[0]), perY = (top - bottom) / (y[1] - y[0]);
    return { x, y, left, right, bottom, perX, perY, toX: (at) => left + (at - x[0]) * perX, toY: (value) => bottom + (value - y[0]) * perY };
  }

  function dragTo(event, index) {
    const dx = event.clientX - drag.x, dy = event.clientY - drag.y, [x, y] = drag.from.points[index];
    // Each axis has to be moved on purpose, so that a drag up does not also shift the point sideways.
    drag.across ||= Math.abs(dx) > 2 * SLOP_PX;
    drag.along ||= Math.abs(dy) > SLOP_PX / 2;
    if (!drag.across && !drag.along) return;
    const to = [drag.across ? clamped(Math.round(x + dx / axes.perX), ...axes.x) : x,
      drag.along ? clamped(Math.round((y + dy / axes.perY) / fine) * fine, ...axes.y) : y];
    changed(withPoint(drag.from, index, to, rule));
  }

  // A finger drags only a point that is chosen, or that it has rested on. Any other touch scrolls the page.
  function handle(index) {
    const button = make("button", { className: "point" });
    const grab = () => ((drag.held = true), selected(index));
    button.onpointerdown = (event) => {
      if (drag || event.button) return;
      drag = { id: event.pointerId, x: event.clientX, y: event.clientY, from: curve };
      button.setPointerCapture(event.pointerId);
      if (event.pointerType === "mouse" || index === chosen) grab();
      else drag.timer = setTimeout(grab, PRESS_MS);
    };
    button.onpointermove = (event) => {
      if (drag?.id !== event.pointerId) return;
      if (drag.held) dragTo(event, index);
      else if (Math.hypot(event.clientX - drag.x, event.clientY - drag.y) > SLOP_PX) clearTimeout(drag.timer);
    };
    button.onpointerup = button.onpointercancel = (event) => {
      if (drag?.id !== event.pointerId) return;
      const { timer, from, across, along } = drag;
      clearTimeout(timer);
      drag = null;
      if (across || along) changed(event.type === "pointercancel" ? from : curve);
    };
    button.addEventListener("touchmove", (event) => drag?.held && event.cancelable && event.preventDefault(), { passive: false });
    button.oncontextmenu = (event) => event.preventDefault();
    button.onclick = () => selected(index);
    button.onkeydown = (event) => {
      const by = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -fine], ArrowUp: [0, fine] }[event.key];
      if (!by) return;
      event.preventDefault();
      selected(index);
      changed(withPoint(curve, index, curve.points[index].map((one, axis) => one + by[axis]), rule));
    };
    return button;
  }

  function show(now, inForce, index) {
    [curve, chosen] = [now, index];
    if (!element.clientWidth) return;
    if (!drag) axes = measure(inForce);
    const { x, y, left, right, bottom, toX, toY } = axes;
    const line = (kind, { points }) => trace(kind, [[x[0], points[0][1]], ...points, [x[1], points.at(-1)[1]]].map(([a, b]) => [toX(a), toY(b)]));
    const differs = JSON.stringify(inForce) !== JSON.stringify(curve), comparable = inForce && (inForce.over === curve.over || inForce.points.length === 1);
    const text = (at, down, words) => drawn("text", { x: at, y: bottom + down, "text-anchor": "middle" }, String(words));
    picture.replaceChildren(...gridLines(ticks(...y, 6), toY, left - 10, right), ...ticks(...x, 8).map((at) => text(toX(at), 20, at)),
      text((left + right) / 2, 34, INPUTS[curve.over].label), ...(comparable ? [line("in-force", inForce)] : []), ...(differs ? [line("edited", curve)] : []));
    const handles = [...element.querySelectorAll(".point")];
    for (const spare of handles.splice(curve.points.length)) spare.remove();
    curve.points.forEach(([at, value], i) => {
      const button = handles[i] ?? element.appendChild(handle(i));
      Object.assign(button.style, { left: `${toX(at)}px`, top: `${toY(value)}px` });
      button.setAttribute("aria-label", `${label}, point ${i + 1}: ${value} at ${at}`);
      button.setAttribute("aria-pressed", i === chosen);
    });
  }

  picture.onclick = () => selected(-1);
  return { element, show };
}
