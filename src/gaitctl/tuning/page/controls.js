// The common settings, and a control for every key. Each is an element whose `show` brings it up to date.
"use strict";

let group = "wearer";

const UNSET = "not set";
const FIGURE_OF = {
  heel_rise: "peak_swing_flexion_deg", extension_stop: "terminal_impact_dps", stair_yield: "peak_stance_flexion_deg",
  push_off: "push_off_j", push_off_timing: "push_off_pct", toe_lift: "toe_clearance_mm", foot_slap: "foot_slap_dps",
};

const groupOf = (table) => layout.groups.find((one) => one.table === table);
const button = (text, ariaLabel, onclick, className = "") => make("button", { ariaLabel, onclick, className }, text);
const numberIn = (typed) => (/^[-+]?\d*[.,]?\d+$/.test(typed) ? Number(typed.replace(",", ".")) : undefined);

// Keeps as many decimals as were there.
function shifted(text, by, { low, high }) {
  const decimals = (number) => (String(number).split(/[.,]/)[1] ?? "").length;
  const value = rounded(clamped(Number(text.replace(",", ".")) + by, low, high));
  return value.toFixed(Math.min(Math.max(decimals(text), decimals(value)), 8));
}

// Why a damper's key does not do here what its help says.
function caveat(key) {
  if (/(flexion|extension)_damper$/.test(key)) {
    if (!layout.encoder) return "This leg has no knee encoder, so it does not use this.";
    return entryOf(key) ? "" : "While it is not set, damper applies. A change starts from that value.";
  }
  if (!/phase\.\w+\.damper$/.test(key) || !layout.encoder) return "";
  const own = ["flexion", "extension"].filter((way) => entryOf(key.replace(/damper$/, `${way}_damper`)));
  return ["", `While the encoder works, ${own[0]} has its own value.`, "Used only if the knee's encoder fails."][own.length];
}

function textControl(key, input) {
  input.oninput = () => edit(key, input.value && JSON.stringify(input.value), input.value);
  return [[input], (entry) => [entry?.value ?? "", UNSET]];
}

function numberControl(key, input, rule) {
  const name = spaced(rule.name), isDirection = /_damper$/.test(key) && rule.is_curve;
  // A direction that is not set starts from `damper`, and a mass or height from the model leg's.
  const start = () => entryOf(key) ?? (isDirection ? entryOf(key.replace(/\w+$/, "damper")) : { value: preview?.wearer[rule.name] });
  const curve = () => curveOf(start().value ?? rule.low), isNumber = () => curve().points.length === 1;
  const set = (to) => edit(key, ...spelt(to));
  let chosen = -1;
  const choose = (index) => ((chosen = index), showControls());
  const nudge = (dx, dy) => set(withPoint(curve(), chosen, curve().points[chosen].map((one, axis) => one + [dx, dy][axis]), rule));

  function shift(sign) {
    if (start().value === undefined) return;
    const { over, points } = curve(), ys = points.map(([, y]) => y);
    if (isNumber()) {
      const text = shifted(numberIn(start().text ?? "") === undefined ? String(ys[0]) : start().text, sign * rule.step, rule);
      return edit(key, text, Number(text));
    }
    if (chosen >= 0) return nudge(0, (sign * rule.step) / 2);
    // The curve keeps its shape, so it stops when one point reaches a limit.
    const by = clamped(sign * rule.step, rule.low - Math.min(...ys), rule.high - Math.max(...ys));
    if (by) set({ over, points: points.map(([x, y]) => [x, rounded(y + by)]) });
  }

  input.inputMode = rule.low < 0 ? "text" : "decimal";
  input.oninput = () => {
    const typed = input.value.trim().replace("−", "-"), value = numberIn(typed);
    if (isNumber() || chosen < 0) edit(key, typed, value);
    else if (value !== undefined) set({ ...curve(), points: curve().points.map((point, i) => (i === chosen ? [point[0], value] : point)) });
  };
  const reset = button("Reset", `Reset ${name}`, () => ((chosen = -1), edit(key, "")), "word reset");
  const row = make("div", { className: "row" }, button("−", `Lower ${name}`, () => shift(-1)), input, button("+", `Raise ${name}`, () => shift(1)), reset);
  const describe = (entry) => {
    reset.disabled = !entry?.own;
    return [entry?.text ?? "", UNSET];
  };
  if (!rule.is_curve) return [[row], describe];

  const plot = curvePlot(rule, name, set, choose);
  const overs = Object.keys(INPUTS).filter((over) => over !== "knee_deg" || (layout.knee && layout.encoder));
  const vary = make("select", { ariaLabel: `Make ${name} a curve` }, new Option("Vary by…", ""), ...overs.map((over) => new Option(INPUTS[over].label, over)));
  vary.onchange = () => {
    set({ over: vary.value, points: INPUTS[vary.value].span.map((x) => [x, curve().points[0][1]]) });
    vary.value = "";
  };
  row.append(vary);
  const add = button("Add point", `Add a point to ${name}`, () => {
    const [more, index] = withAnother(curve(), chosen);
    chosen = index;
    set(more);
  }, "word");
  const forChosen = [
    button("◀", `Move the point of ${name} left`, () => nudge(-1, 0)),
    button("▶", `Move the point of ${name} right`, () => nudge(1, 0)),
    button("Remove point", `Remove the point from ${name}`, () => {
      const points = curve().points.filter((_, i) => i !== chosen);
      chosen = -1;
      set({ ...curve(), points });
    }, "word"),
  ];
  const tools = make("div", { className: "row" }, forChosen[0], forChosen[1], add, forChosen[2]);
  const hint = make("small", {}, "Tap a point, then drag it. With no point chosen, − and + move the whole curve.");
  return [[plot.element, row, tools, hint], (entry) => {
    const { points } = curve(), inForce = entryIn(profile, key), described = describe(entry);
    if (chosen >= points.length) chosen = -1;
    plot.element.hidden = tools.hidden = isNumber();
    hint.hidden = isNumber() || chosen >= 0;
    vary.hidden = !isNumber();
    input.disabled = !isNumber() && chosen < 0;
    if (isNumber()) return described;
    plot.show(curve(), inForce && curveOf(inForce.value), chosen);
    add.disabled = points.length >= layout.most_points;
    for (const one of forChosen) one.disabled = chosen < 0;
    return [chosen < 0 ? "" : String(points[chosen][1]), entry ? "whole curve" : UNSET];
  }];
}

function control(key, title, id = "") {
  const [, table, name] = plainKey(key).match(/(.*)\.(.*)/), rule = groupOf(table).controls.find((one) => one.name === name);
  const input = make("input", { autocomplete: "off", spellcheck: false, ariaLabel: title, onblur: () => setTimeout(showControls) });
  if (id) input.id = id;
  input.onkeydown = (event) => event.key === "Enter" && input.blur();
  const [parts, describe] = (rule.is_text ? textControl : numberControl)(key, input, rule), remark = make("small");
  const element = make("div", { className: "control" }, make("b", {}, `${title} `, make("small", {}, rule.help)), remark, ...parts);
  element.dataset.key = key;
  element.show = () => {
    const entry = entryOf(key), [text, placeholder] = describe(entry);
    if (input !== document.activeElement) input.value = text;
    input.placeholder = placeholder;
    input.className = `${entry?.own ? "own" : ""} ${isChanged(key) ? "changed" : ""}`;
    input.setAttribute("aria-invalid", Boolean(shownError?.place?.startsWith(key.replace(LEVEL_ONLY, ""))));
    remark.textContent = `${caveat(key)} ${entry?.comment ? `“${entry.comment}”` : ""}`.trim();
  };
  // On a phone a button does not take the focus, and the field would keep its old text.
  element.onpointerdown = (event) => event.target !== input && input.blur();
  return element;
}

function previewOn(terrain) {
  if ($("terrain").value === terrain) return;
  [$("terrain").value, $("speed_kmh").value] = [terrain, ""];
  refreshPreview();
}

function commonSetting({ name, title, down, up, terrain }) {
  const stepper = (text, steps) => button(text, `${title}: ${text.toLowerCase()}`, () => (previewOn(terrain), step(name, steps)));
  const buttons = [stepper(down, -1), stepper(up, 1)], reading = make("output"), help = make("p");
  const summary = make("summary"), keyed = make("div"), details = make("details", { ontoggle: showControls }, summary, keyed);
  const element = make("div", { className: "setting" }, make("h3", {}, title), help,
    make("div", { className: "row" }, buttons[0], reading, buttons[1]), make("p", { className: "figures" }), details);
  Object.assign(element.dataset, { name, terrain });
  element.show = () => {
    const now = draft().common.find((one) => one.name === name), last = moves.at(-1);
    [help.textContent, reading.textContent] = [now.help, now.reading];
    reading.className = now.keys.some(isChanged) || last?.setting === name ? "changed" : "";
    buttons.forEach((one, i) => (one.disabled = !now.can[i]));
    details.hidden = !now.keys.length;
    summary.textContent = now.keys.length === 1 ? `Changes ${now.keys[0]}` : `Changes ${now.keys.length} keys: show and drag them`;
    const keys = details.open ? now.keys : [];
    if (String(keys) !== String([...keyed.children].map((one) => one.dataset.key))) keyed.replaceChildren(...keys.map((key) => control(key, keyInWords(key))));
  };
  return element;
}

function showCommonFigures() {
  for (const { dataset: { name, terrain }, children } of $("common").children) {
    if (!FIGURE_OF[name]) continue;
    const texts = terrain === $("terrain").value ? figureTexts(FIGURE_OF[name]) : [];
    const spans = texts.flatMap((text, i) => (text ? [make("span", { className: ["wearer", "in-force", "edited"][i] }, `${["wearer", "model", "edited"][i]} ${text}`), " "] : []));
    const label = `${FIGURES[FIGURE_OF[name]][1]}, ${spaced(terrain)}`;
    children[3].replaceChildren(label, make("br"), ...spans);
  }
}

function showGroup() {
  const { controls, by_terrain: byTerrain } = groupOf(group), scope = byTerrain && $("scope").value;
  $("scoped").hidden = !byTerrain;
  $("controls").replaceChildren(...controls.map(({ name }) => {
    const key = `${scope ? `terrain.${scope}.` : ""}${group}.${name}`;
    return control(key, capitalised(nameInWords(name)), key);
  }));
  showControls();
}

function showControls() {
  for (const kind of [".setting", ".control"]) for (const element of document.querySelectorAll(kind)) element.show();
  const changes = (isEdited() && preview?.changes) || [];
  for (const one of $("groups").children) {
    one.setAttribute("aria-pressed", one.name === group);
    one.className = changes.some(({ key }) => plainKey(key).startsWith(`${one.name}.`)) ? "changed" : "";
  }
}

function startControls() {
  $("common").append(...profile.common.map(commonSetting));
  const tables = layout.groups.map(({ table }) => table).sort((a, b) => (b === group) - (a === group));
  $("groups").append(...tables.map((name) => make("button", { name, onclick: () => ((group = name), showGroup()) }, spaced(name.replace("phase.", "")))));
  $("scope").onchange = () => (previewOn($("scope").value || "level"), showGroup());
  showGroup();
}
