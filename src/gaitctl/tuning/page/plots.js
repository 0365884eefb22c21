// Plots of live and logged signals. They draw nothing until Plotly has loaded.
"use strict";

const plots = (() => {
  const COLOURS = ["#1565c0", "#e07b00", "#2e8b57", "#b3261e", "#7b52ab", "#00838f", "#8d6e63", "#c2185b"];
  const CONFIG = { displayModeBar: false, responsive: true, showTips: false };

  // Plotly interprets some markup in names.
  const escaped = (name) => name.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
  const ABBREVIATIONS = {
    loading_response: "LR", mid_stance: "MSt", terminal_stance: "TSt", pre_swing: "PSw",
    initial_swing: "ISw", mid_swing: "MSw", terminal_swing: "TSw",
  };

  // A line across missing ticks would look like a signal.
  function brokenAtGaps(columns) {
    const times = columns.time_s, longest = Math.max(0.1, (5 * (times.at(-1) - times[0])) / times.length);
    const broken = (values) => values.flatMap((value, row) => (times[row] - times[row - 1] > longest ? [null, value] : [value]));
    return Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, broken(values)]));
  }

  // Panels one above another, each with a caption, on one x axis.
  function stacked(captions, shares, height, xaxis) {
    const layout = {
      autosize: true, showlegend: false, dragmode: false, annotations: [], font: { size: 11, family: "system-ui, sans-serif" },
      margin: { l: 44, r: 10, t: 22, b: 36 }, xaxis: { ...xaxis, anchor: "free", position: 0, zeroline: false },
    };
    const gap = 26 / height, total = shares.reduce((a, b) => a + b), room = 1 - gap * (shares.length - 1);
    let top = 1;
    captions.forEach((text, row) => {
      const bottom = Math.max(top - (room * shares[row]) / total, 0);
      layout[`yaxis${row ? row + 1 : ""}`] = { domain: [bottom, top], fixedrange: true, zeroline: false };
      layout.annotations.push({
        text, xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", showarrow: false,
      });
      top = bottom - gap;
    });
    return layout;
  }

  const axis = (row) => `y${row ? row + 1 : ""}`;
  const coloured = (name, colour) => `<span style="color:${colour}">${escaped(name)}</span>`;

  function signals(element, { panels, columns, phases }, zoomable) {
    if (!window.Plotly) return;
    element.classList.add("drawn");
    columns = brokenAtGaps(columns);
    const short = (name) => name.replace(/^fsr_|_gyro_z_dps$|_angle_deg$/, "").replace("ankle_deg", "ankle target");
    const colour = (index) => COLOURS[index % COLOURS.length];
    const captions = panels.map(({ title, columns: names }) =>
      [`<b>${title}</b>`, ...(names[0] === title ? [] : names.map((n, i) => coloured(short(n), colour(i))))].join("  "));
    const shares = panels.map(({ title }) => (title === "phase" ? 1.4 : 1));
    const layout = stacked(captions, shares, element.clientHeight, { title: { text: "s", standoff: 0 }, fixedrange: !zoomable });
    if (zoomable) layout.dragmode = "zoom";
    if (panels.at(-2)?.title === "damper") layout[`yaxis${panels.length - 1}`].range = [-0.05, 1.05];
    Object.assign(layout[`yaxis${panels.length}`], {
      range: [-0.5, phases.length - 0.5], tickvals: phases.map((_, i) => i), ticktext: phases.map((name) => ABBREVIATIONS[name] ?? escaped(name)),
    });
    const traces = panels.flatMap((panel, row) => panel.columns.map((name, index) => ({
      x: columns.time_s, y: columns[name], yaxis: axis(row), name: escaped(name), mode: "lines",
      hoverinfo: zoomable ? "x+y+name" : "skip",
      line: { width: 1.3, color: colour(index), shape: name === "phase" ? "hv" : "linear" },
    })));
    return Plotly.react(element, traces, layout, { ...CONFIG, staticPlot: !zoomable, doubleClick: "autosize" });
  }

  // Parsing Plotly stalls a phone for a second or more, so it waits until a plot is wanted.
  let loading;
  const load = () => (loading ??= new Promise((onload, onerror) => {
    document.head.append(make("script", { src: `page/plotly.js?token=${token}`, onload, onerror }));
  }).catch(() => (loading = null)));

  return { load, signals };
})();
