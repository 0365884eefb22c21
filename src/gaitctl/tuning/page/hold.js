// The hold button.
"use strict";

let holdError = "", holdsAnswered = 0;

function showHeld(held) {
  $("hold").setAttribute("aria-pressed", held);
  $("hold").textContent = held ? "Held. Let go" : $("hold").dataset.label;
}

// Letting go asks first, so that a double tap cannot do it.
$("hold").onclick = async () => {
  const held = $("hold").getAttribute("aria-pressed") !== "true", { joint } = $("hold").dataset;
  if (!held && !confirm(`Let the ${joint} go? It will move again at the next step.`)) return;
  try {
    // Chromium keeps separate connections for requests without credentials, so other tabs cannot use these up.
    await send("hold", { held }, 8000, { credentials: "omit", priority: "high" });
    holdError = "";
    holdsAnswered++;
    showHeld(held);
  } catch (error) {
    $("fault").textContent = holdError = `The ${joint} was NOT ${held ? "held" : "let go"}. ${error.message}`;
  }
};
