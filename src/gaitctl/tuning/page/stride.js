// The wearer's last strides over the model leg's, and the figures of both.
"use strict";

let lastStrides = { revision: -1, terrains: {} };

// Each has the joint that it needs, its label, its unit and its decimals.
const FIGURES = {
  peak_swing_flexion_deg: ["knee", "Peak swing flexion", "°"],
  heel_strike_flexion_deg: ["knee", "Flexion at heel strike", "°"],
  terminal_impact_dps: ["knee", "Terminal impact", "°/s"],
  peak_stance_flexion_deg: ["knee", "Flexion in stance", "°"],
  foot_slap_dps: ["ankle", "Foot slap", "°/s"],
  push_off_pct: ["ankle", "Push-off starts", "%"],
  push_off_j: ["ankle", "Push-off work", " J", 1],
  toe_clearance_mm: ["", "Toe clearance", " mm"],
  cadence_spm: ["", "Steps a minute", ""],
  buckled: ["knee", "Buckles", ""],
};

const wearersStrides = () => lastStrides.terrains[$("terrain").value];

// A figure of the wearer, of the model with the profile in force, and of the model with the edits.
function figureTexts(name) {
  const [, , unit, decimals = 0] = FIGURES[name];
  return [wearersStrides(), preview?.in_force, isEdited() ? preview?.edited : null].map((source) => {
    const value = source?.figures[name];
    return typeof value === "boolean" ? (value ? "yes" : "no") : value == null ? "" : `${Number(value.toFixed(decimals))}${unit}`;
  });
}

function strideLines(name) {
  return [
    ["sound", preview.in_force.curves[`norm_${name}`]],
    ["in-force", preview.in_force.curves[name]],
    ["edited", isEdited() && preview.edited.curves[name]],
    ...(wearersStrides()?.curves ?? []).map((curves) => ["wearer", curves[name]]),
  ].filter(([, values]) => values);
}

function drawStride() {
  const style = getComputedStyle($("stride")), size = (name) => Number(style.getPropertyValue(name));
  const left = 26, right = $("stride").clientWidth - parseFloat(style.paddingLeft) * 2 - 4;
  const toX = (share) => left + share * (right - left);
  // Without an encoder at the ankle, only its target is known of the wearer.
  const ankle = layout.ankle_encoder ? ["ankle_deg", "ankle, °"] : ["ankle_target_deg", "ankle target, °"];
  const panels = [...(layout.knee ? [["knee_deg", "knee, °", 0, 70], ["damper", "damper", 0, 1]] : []), ...(layout.ankle ? [[...ankle, -10, 10]] : [])];
  // A phone has room for the knee and one more: the ankle while one of its settings is being changed.
  if (panels.length > 2 && size("--main") < 100) panels.splice(/ankle|toe|push|shoe|slap|heel_height/.test(moves.at(-1)?.key ?? moves.at(-1)?.setting) ? 1 : 2, 1);
  const parts = [];
  let top = 6;
  panels.forEach(([name, caption, least, most], row) => {
    const height = row ? size("--lesser") : size("--main") + (panels.length > 1 ? 0 : size("--lesser"));
    const lines = strideLines(name), all = lines.flatMap(([, values]) => values);
    const low = Math.min(least, ...all), high = Math.max(most, ...all), bottom = top + height;
    const toY = (value) => bottom - ((value - low) / (high - low)) * height;
    parts.push(...gridLines(ticks(low, high, Math.max(height / 22, 2)), toY, left, right));
    parts.push(...lines.map(([kind, values]) => trace(kind, values.map((y, i) => [toX(i / (values.length - 1)), toY(y)]))));
    parts.push(drawn("text", { x: toX(0.2), y: name === "knee_deg" ? top + 18 : bottom - 2 }, caption));
    top = bottom + 12;
  });
  const marks = [[0, "heel strike", "start"], [0.6, "60%", "middle"], [1, "heel strike", "end"]];
  parts.push(...marks.map(([at, text, anchor]) => drawn("text", { x: toX(at), y: top + 1, "text-anchor": anchor }, text)));
  const count = wearersStrides()?.curves.length;
  const key = [["wearer", count ? `wearer's last ${count}` : "no strides yet"], ["in-force", "model"], ["edited", isEdited() && "edited"], ["sound", (layout.knee || layout.ankle_encoder) && "sound leg"]];
  $("stride").replaceChildren(
    make("figcaption", {}, make("b", {}, capitalised(spaced($("terrain").value))),
      ...key.filter(([, text]) => text).map(([className, text]) => make("span", { className }, text))),
    drawn("svg", { height: top + 4, role: "img", "aria-label": "One stride" }, ...parts));
}

function modelInWords() {
  const { mass_kg: kg, height_m: m } = preview.wearer, own = (name) => preview.values[`wearer.${name}`]?.value;
  const told = `“In force” and “Edited” are the model leg, for ${kg} kg and ${m} m at ${preview.edited.figures.speed_kmh} km/h.`;
  if (!own("mass_kg") || !own("height_m")) return `${told} Enter the wearer's own mass and height under All settings.`;
  return own("mass_kg") === kg && own("height_m") === m ? told : `${told} That is the nearest to this wearer that it covers.`;
}

function showStride() {
  if (!preview || $("fit").hidden) return;
  drawStride();
  const cell = (text) => make("td", { className: text === "yes" || /^-.* mm/.test(text) ? "bad" : "" }, text);
  const shown = Object.entries(FIGURES).filter(([, [joint]]) => !joint || layout[joint]);
  $("figures").replaceChildren(...shown.map(([name, [, label]]) => tableRow(label, ...figureTexts(name).map(cell))));
  const { concerns } = isEdited() ? preview.edited : preview.in_force;
  $("concerns").textContent = concerns.length ? `On the model, ${concerns.join("; ")}.` : "";
  $("modelled").textContent = modelInWords();
  showCommonFigures();
}
