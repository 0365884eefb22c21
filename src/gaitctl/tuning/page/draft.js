// The profile in force, the changes not yet applied to it, and the footer that applies and saves them.
"use strict";

let layout, profile, preview, shownError;
let moves = []; // in order: { key, text, value } for one key, or { setting, steps } for a common setting
let busy = "", notice = "", pending = false, previewing = false, previewDue = false;

const LEVEL_ONLY = "terrain.level.";
const plainKey = (key) => key.replace(/^terrain\.\w+\./, "");
const isEdited = () => moves.length > 0;
const isPreviewed = () => !previewing && !shownError?.fromPreview;
const draft = () => (isEdited() && preview) || profile;
const entryIn = ({ values }, key) => values[key.replace(LEVEL_ONLY, "")];

// A key's value and text as they are now, without waiting for the server.
function entryOf(key) {
  const last = moves.findLast((move) => move.setting || move.key === key), known = entryIn(draft(), key);
  return last?.text && !isPreviewed() ? { ...known, own: true, text: last.text, value: last.value ?? known?.value } : known;
}

const isChanged = (key) => JSON.stringify(entryOf(key)?.value) !== JSON.stringify(entryIn(profile, key)?.value);

function moved() {
  [shownError, notice] = [null, ""];
  refreshPreview();
  showState();
}

// An empty text gives the key the value that it inherits.
function edit(key, text, value) {
  moves = moves.filter((move) => move.key !== key);
  const alone = !moves.some((move) => move.setting || plainKey(move.key) === plainKey(key));
  const same = text && value !== undefined && JSON.stringify(value) === JSON.stringify(entryIn(profile, key)?.value);
  if (!(alone && same)) moves.push({ key, text, value });
  moved();
}

// Steps in a row are added up, so that one down and one up give back exactly what was there.
function step(setting, steps) {
  if (moves.at(-1)?.setting === setting) steps += moves.pop().steps;
  if (steps) moves.push({ setting, steps });
  moved();
}

const UNITS = { deg: "°", dps: "°/s", pct: "%", mm: "mm", kg: "kg", m: "m", s: "s" };
const nameInWords = (name) => spaced(name.replace(/(_per)?_(deg|dps|pct|mm|kg|m|s)$/, (_, per, unit) => `${per ?? ","} ${UNITS[unit]}`));

function keyInWords(key) {
  const parts = key.split(".").filter((part) => part !== "terrain" && part !== "phase"), name = parts.pop();
  return capitalised(`${parts.map(spaced).join(", ")}: ${nameInWords(name)}`);
}

const changeItems = (changes) => changes.map(({ key, before, after, also_on: also, note }) => {
  const terrains = also.length === $("terrain").length - 1 ? "On every terrain." : `Also on ${also.map(spaced).join(", ")}.`;
  return make("li", { title: key }, `${keyInWords(key)} `, make("small", {}, `${also.length ? terrains : ""} ${note}`),
    make("div", {}, `${before} → `, make("b", {}, after)));
});

function stateInWords() {
  if (isEdited() && previewing) return "Trying it on the model…";
  const count = preview?.changes.length;
  if (isEdited()) return count ? `Apply will make ${count === 1 ? "this change" : `these ${count} changes`}:` : "These edits change no value.";
  if (pending) return "Waiting for a safe point of the stride.";
  return `${profile.saved ? "In force, and saved." : "In force, not saved."} ${notice}`.trim();
}

function showState() {
  const { value: name } = profile.values["wearer.name"];
  $("wearer").textContent = name || "Unnamed wearer";
  $("file").textContent = profile.file?.split("/").pop() ?? "not from a file of your own";
  $("apply").disabled = Boolean(busy) || !isEdited() || !isPreviewed();
  $("undo").disabled = Boolean(busy) || !(isEdited() || profile.can_undo);
  $("undo").textContent = isEdited() ? "Discard" : "Undo";
  $("save").disabled = Boolean(busy) || isEdited() || profile.saved;
  $("load").disabled = Boolean(busy) || !profile.file;
  $("fit").inert = $("versions").inert = Boolean(busy); // What is being judged or asked about must stay as it is.
  $("message").className = shownError ? "bad" : "";
  $("message").textContent = shownError?.message ?? (busy || stateInWords());
  $("changes").replaceChildren(...changeItems(isEdited() && !shownError?.fromPreview ? preview?.changes ?? [] : []));
  showControls();
}

const walk = () => ({ terrain: $("terrain").value, speed_kmh: $("speed_kmh").value ? Number($("speed_kmh").value) : null });

// Runs one simulation at a time, and only for the latest moves.
async function refreshPreview() {
  previewDue = true;
  if (previewing) return;
  previewing = true;
  $("model").setAttribute("aria-busy", true);
  while (previewDue) {
    await sleep(150);
    previewDue = false;
    const result = await api("preview", { edits: {}, moves, trial: walk() }).catch((error) => error);
    if (previewDue) continue;
    if (result instanceof Error) shownError = Object.assign(result, { fromPreview: true });
    else [preview, shownError] = [result, shownError?.fromPreview ? null : shownError];
  }
  previewing = false;
  $("model").setAttribute("aria-busy", false);
  showState();
  showStride();
}

// The server refuses a profile that fails on the model, until the request comes again with its `confirm`.
async function confirmed(action, body) {
  try {
    return await api(action, body);
  } catch (error) {
    if (!error.confirm) throw error;
    const risks = error.risks.map((risk) => make("li", { className: "bad" }, risk));
    const advice = make("li", {}, "Nothing has changed yet. Go on only with the wearer between bars or in a harness.");
    const answer = await ask("The wearer could fall with these settings.", [...risks, advice], "Put them in force anyway", { danger: true });
    return answer === null ? null : confirmed(action, { ...body, confirm: error.confirm });
  }
}

// `question` may ask first. It gives the request's body, or null for no request.
async function run(action, doing, question) {
  if (busy) return;
  [busy, shownError, notice] = [doing, null, ""];
  showState();
  try {
    const { revision } = profile; // The server refuses if what was shown is no longer in force.
    const body = await question(), result = body && (await confirmed(action, { ...body, revision }));
    if (result) {
      [profile, moves] = [result, []];
      if (result.unsaved_kept_as) notice = `What was unsaved is kept as version ${result.unsaved_kept_as}.`;
      refreshPreview();
      if (!$("history").hidden) listVersions();
    }
  } catch (error) {
    shownError = error;
  }
  busy = "";
  showState();
}

const CHECKING = "Checking it on the model, at other speeds and on other terrains…";
const lostEdits = () => (isEdited() ? [make("li", { className: "bad" }, "Your edits that are not yet applied will be discarded.")] : []);
const applyMoves = () => run("apply", CHECKING, () => ({ edits: {}, moves, trial: walk() }));

function undo() {
  if (isEdited()) {
    moves = [];
    return moved();
  }
  run("undo", "Going back…", async () => ((await ask("Go back to the settings before?", changeItems(profile.undo_changes), "Go back")) === null ? null : {}));
}

const save = () => run("save", "Saving…", async () => {
  const note = await ask("Save as a new version", [], "Save it", { note: true });
  return note === null ? null : { note };
});

const load = () => run("load", CHECKING, async () => {
  const items = [...listItems(["It replaces the settings in force. Undo brings those back."]), ...lostEdits()];
  return (await ask("Put the file on disk in force?", items, "Load it")) === null ? null : {};
});

function download() {
  const href = URL.createObjectURL(new Blob([profile.text], { type: "application/toml" }));
  make("a", { href, download: profile.file?.split("/").pop() ?? "profile.toml" }).click();
}
