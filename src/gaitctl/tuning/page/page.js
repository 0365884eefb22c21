// Starting the page, and switching between its screens.
"use strict";

function showScreen(name) {
  for (const tab of $("tabs").children) {
    tab.setAttribute("aria-pressed", tab.name === name);
    $(tab.name).hidden = tab.name !== name;
  }
  if (name === "history") listVersions();
  if (name === "leg") Promise.all([plots.load(), listLogs()]).catch((error) => ($("fault").textContent = error.message));
  redraw();
}

function redraw() {
  showState();
  showStride();
}

async function start() {
  for (const one of modeButtons()) one.onclick = () => askForMode(one.name);
  [layout, profile] = await Promise.all([api("layout"), api("profile")]);
  for (const tab of $("tabs").children) tab.onclick = () => showScreen(tab.name);
  for (const [id, onclick] of Object.entries({ apply: applyMoves, undo, save, load, download })) $(id).onclick = onclick;
  $("speed_kmh").oninput = refreshPreview;
  $("terrain").onchange = () => {
    $("speed_kmh").value = "";
    refreshPreview();
  };
  $("logs").onfocus = listLogs;
  $("show").onclick = () => listLogs().then(() => showLog());
  addEventListener("beforeunload", (event) => isEdited() && event.preventDefault());
  addEventListener("resize", redraw);
  const header = document.querySelector("header"); // It grows with a fault, and the stride sticks below it.
  new ResizeObserver(() => document.documentElement.style.setProperty("--header", `${header.offsetHeight}px`)).observe(header);
  startControls();
  refreshPreview();
  showState();
  pollLive();
}

start().catch((error) => ($("fault").textContent = error.message));
