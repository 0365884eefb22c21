// The saved versions: listing them, comparing them, and putting one back.
"use strict";

const dateInWords = (saved) => new Date(saved).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

async function comparison(number, from = "") {
  const { changes } = await api(`compare?to=${number}${from && `&from=${from}`}`);
  return changes.length ? changeItems(changes) : listItems(["No setting of this leg differs."]);
}

const putBack = (number) => run("restore", CHECKING, async () => {
  const unsaved = profile.saved ? [] : listItems(["What is in force now will first be saved as a version of its own."]);
  const items = [...lostEdits(), ...unsaved, ...(await comparison(number))];
  const note = await ask(`Put version ${number} in force, and in the file?`, items, "Put it back", { note: true });
  return note === null ? null : { number, note };
});

function versionItem({ number, saved, note, wearer }, _, all) {
  const others = all.filter((other) => other.number !== number).map((other) => new Option(`From version ${other.number} to this`, other.number));
  const from = make("select", { ariaLabel: "Compare with" }, new Option("From what is in force to this", ""), ...others);
  const list = make("ul", { className: "changes" });
  const whose = all.some((other) => other.wearer !== wearer) ? `, ${wearer || "unnamed wearer"}` : "";
  const summary = make("summary", {}, make("b", {}, `Version ${number} `), make("small", {}, dateInWords(saved) + whose), make("p", {}, note));
  const details = make("details", { className: "version" }, summary, from, list, button(`Put version ${number} back`, null, () => putBack(number)));
  details.ontoggle = from.onchange = async () => {
    const failed = (error) => [make("li", { className: "bad" }, error.message)];
    if (details.open) list.replaceChildren(...(await comparison(number, from.value).catch(failed)));
  };
  return details;
}

async function listVersions() {
  try {
    const { versions } = await api("history");
    $("versions").replaceChildren(...versions.reverse().map(versionItem));
    const none = profile.file ? "There are none yet. Each Save keeps one, and the one before it." : "This profile has no file of your own. Start tune with --out FILE.";
    $("no-versions").textContent = versions.length ? "" : none;
  } catch (error) {
    $("no-versions").textContent = error.message;
  }
}
