// The data, and the only two ways in which users' text reaches the page: element() and label().
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const sides = [data.upper, data.lower];
const resultCount = data.family.length;

// The first seven are Okabe and Ito's, which stay distinct in the common kinds of colour blindness.
const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442"];
const GREY = "#8795a4";
const LIGHT_GREY = "#ccd4dd";
const GOLDEN_ANGLE = 137.5;

const number = (value) => value.toLocaleString("en-US");
const sizeOf = (side, result) => side.start[result + 1] - side.start[result];
const membersOf = (side, result) => side.members.slice(side.start[result], side.start[result + 1]);

function colour(side, group) {
  if (group < 0) return GREY;
  const position = group + (side === data.upper ? data.lower.groups.length : 0);
  return PALETTE[position] ?? `hsl(${Math.round(position * GOLDEN_ANGLE) % 360}, 55%, 48%)`;
}

// Strings among the children become text nodes, never markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Long names tend to differ at their ends, so the middle goes.
function shortened(text, longest) {
  const letters = [...text];
  const half = Math.floor((longest - 1) / 2);
  return letters.length > longest ? [...letters.slice(0, half), "…", ...letters.slice(-half)].join("") : text;
}

// Text for Plotly, which reads tags and entities in every label. It takes up about so many lines.
function label(text, lines = 1) {
  const parts = lines > 1 ? shortened(text, 21 * lines).match(/.{1,26}(\s|$)|.{1,26}/gsu) : [shortened(text, 29)];
  const escaped = (part) => part.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return (parts ?? []).map(escaped).join("<br>");
}

// Places names along an axis by position, so that equal names stay apart and "007" is not a number.
function namedAxis(names, lines, positions = names.map((_, position) => position)) {
  const ticktext = names.map((name) => label(name, lines));
  return { tickvals: positions, ticktext, showgrid: false, zeroline: false };
}

function plot(id, traces, layout) {
  for (const axis of ["xaxis", "yaxis", "yaxis2"].filter((name) => name in layout)) {
    layout[axis] = { automargin: true, fixedrange: true, gridcolor: "#edf0f4", ...layout[axis] };
  }
  const shared = {
    height: 290,
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12.5, color: "#1c2733" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    hovermode: "closest",
  };
  // Plotly's own resizing takes the height from the element.
  byId(id).style.height = `${layout.height ?? shared.height}px`;
  const options = { displayModeBar: false, responsive: true };
  return Plotly.react(id, traces, { ...shared, ...layout }, options);
}
