// The page's plots. Each does nothing until Plotly has loaded.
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
    Object.assign(layout[`yaxis${panels.length - 1}`], { range: [-0.05, 1.05] });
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

  function stride(element, active, edited, phase) {
    if (!window.Plotly) return;
    const key = [["sound leg", "#8a96a3"], ["in force", COLOURS[0]], ["edited", COLOURS[1]]];
    const legend = key.slice(0, edited ? 3 : 2).map((entry) => coloured(...entry)).join("  ");
    const captions = [`<b>knee, °</b>  ${legend}`, "<b>damper</b>", "<b>ankle, °</b>"];
    const layout = stacked(captions, [2.4, 1, 1], element.clientHeight, { title: { text: "% of the stride", standoff: 0 }, range: [0, 100] });
    layout.yaxis2.range = [-0.05, 1.05];
    layout.shapes = (edited ?? active).phase.flatMap((name, at) => (name !== phase ? [] : [{
      type: "rect", x0: at - 0.5, x1: at + 0.5, yref: "paper", y0: 0, y1: 1, layer: "below",
      fillcolor: "#e6effa", line: { width: 1, color: "#e6effa" },
    }]));
    const traces = ["knee_deg", "damper", "ankle_deg"].flatMap((name, row) =>
      [active[`norm_${name}`], active[name], edited?.[name]].map((y, index) => ({
        x: active.stride_pct, y, yaxis: axis(row), mode: "lines",
        line: { color: key[index][1], width: 2, dash: index ? "solid" : "dot" },
      }))).filter((trace) => trace.y);
    Plotly.react(element, traces, layout, { ...CONFIG, staticPlot: true });
  }

  return { signals, stride };
})();
