// The running controller: its modes, its signals and its logs.
"use strict";

const LIVE_S = 5;
const BANNERS = { locked: "Locked mode: the knee will not swing.", free: "Free mode: the knee is loose." };
const FREE_WARNING = "Free the knee? It will be LOOSE, and will not bear weight. The wearer must be seated or supported.";
const modeButtons = () => document.querySelectorAll("#modes button");
let modeError = "";

function showMode({ in_force, wanted, outcome, message, unavailable }) {
  for (const button of modeButtons()) {
    button.setAttribute("aria-pressed", button.name === in_force);
    button.disabled = Boolean(unavailable) || !(wanted === "normal" || ["normal", wanted].includes(button.name));
  }
  $("chosen").textContent = BANNERS[in_force] ?? "";
  $("outcome").textContent = modeError || (unavailable ? `There is no other mode: ${unavailable}.` : message);
  $("outcome").className = modeError || outcome === "refused" ? "bad" : "";
}

async function askForMode(mode) {
  if (mode === "free" && !confirm(FREE_WARNING)) return;
  modeError = "";
  try {
    showMode(await api("mode", { mode }, 8000));
  } catch (error) {
    $("outcome").textContent = modeError = `The request for the ${mode} mode failed. ${error.message}`;
    $("outcome").className = "bad";
  }
}

function showLive(now, columns) {
  $("phase").textContent = spaced(now.phase);
  if (layout.knee) $("damper").textContent = `${now.damper.toFixed(2)} ${now.holds ? "held" : "free"}`;
  else $("ankle").textContent = `${now.ankle_deg.toFixed(1)}°`;
  $("mode").textContent = spaced(now.mode);
  $("fault").textContent = [holdError, now.fault && `Fault: ${now.fault.replaceAll("+", ", ")}`].join(" ").trim();
  $("faults").textContent = now.fault ? "" : "No faults.";
  for (const name in now.columns) columns[name] = [...(columns[name] ?? []), ...now.columns[name]];
  const first = columns.time_s.findIndex((time) => time > columns.time_s.at(-1) - LIVE_S);
  for (const name in columns) columns[name] = columns[name].slice(first);
  const { top, bottom } = $("live").getBoundingClientRect();
  if (!$("leg").hidden && top < innerHeight && bottom >= 0) plots.signals($("live"), { ...layout, columns }, false);
  if (!$("all").open) return;
  const sensors = Object.keys(columns).filter((name) => !["time_s", "phase", "damper", "ankle_deg"].includes(name));
  $("sensors").replaceChildren(...sensors.map((name) => tableRow(name, columns[name].at(-1)?.toFixed(2) ?? "missing")));
}

function showStumbles(times) {
  $("stumbles").textContent = times.length ? `Stumbles while this page watched: ${times.length}, the last at ${times.at(-1).toFixed(1)} s.` : "";
}

async function pollLive() {
  for (let after = -1, process = 0, columns = {}, stumbles = []; ; await sleep(200)) {
    try {
      const answered = holdsAnswered;
      const live = await api(`live?after=${after}&process=${process}&strides=${lastStrides.revision}`, null, 3000);
      if (live.process !== process) [process, columns, stumbles] = [live.process, {}, []];
      document.body.className = "";
      if (answered === holdsAnswered) showHeld(live.held); // Otherwise this may be from before the hold.
      if (layout.knee && live.wearer_mode) showMode(live.wearer_mode);
      $("battery").textContent = `${live.battery || "Battery: not measured"}.`;
      if (live.strides) {
        lastStrides = live.strides;
        showStride();
      }
      $("messages").replaceChildren(...listItems(live.news));
      if (live.now.columns) {
        after = live.now.tick;
        stumbles.push(...live.now.stumbles_s);
        showStumbles(stumbles);
        showLive(live.now, columns);
      }
      if (!busy && live.revision > profile.revision) {
        const newer = await api("profile");
        if (newer.revision > profile.revision) profile = newer;
        refreshPreview();
        showState();
      }
      if (pending !== live.pending) {
        pending = live.pending;
        showState();
      }
    } catch (error) {
      document.body.className = "stale";
      $("fault").textContent = `${holdError} No contact: ${error.message}`;
    }
  }
}

async function listLogs() {
  const { names } = await api("logs");
  if (names.join("/") === [...$("logs").options].map((option) => option.value).join("/") && names.length) return;
  $("logs").replaceChildren(...(names.length ? names.map((name) => new Option(name, name)) : [new Option("There are no logs", "")]));
}

async function showLog(span = "") {
  try {
    $("events").replaceChildren(...listItems(["Reading…"]));
    const log = await api(`log?name=${encodeURIComponent($("logs").value)}${span}`);
    const events = log.events.map(([time, text]) => `${time.toFixed(2)} s: ${text}`);
    $("events").replaceChildren(...listItems(["Drag to zoom in, and tap twice to zoom out.", ...log.warnings, ...events]));
    await plots.load();
    await plots.signals($("log"), log, true);
    $("log").removeAllListeners?.("plotly_relayout");
    $("log").on?.("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) showLog(`&from=${change["xaxis.range[0]"]}&to=${change["xaxis.range[1]"]}`);
      else if (change["xaxis.autorange"]) showLog();
    });
  } catch (error) {
    $("events").replaceChildren(make("li", { className: "bad" }, error.message));
  }
}
