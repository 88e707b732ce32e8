// The charts of the whole run: pruning, sizes and shares.

function bars(name, color, x, text) {
  const y = x.map((_, position) => position);
  const style = { type: "bar", orientation: "h", textposition: "outside", cliponaxis: false, hoverinfo: "skip" };
  return { ...style, name, x, y, text, marker: { color } };
}

function plotBars(id, traces, names, height) {
  const longest = Math.max(...traces.flatMap((trace) => trace.x));
  const xaxis = { visible: false, range: [0, longest * 1.2] };
  const yaxis = { ...namedAxis(names, 2), autorange: "reversed", ticklabelstandoff: 8 };
  plot(id, traces, { xaxis, yaxis, height, bargap: 0.25 });
}

function plotFunnel() {
  const whole = [data.graph.upper, data.graph.lower, data.graph.edges];
  const stage = (name, color, counts) =>
    bars(name, color, counts.map((count, row) => count / (whole[row] || 1)), counts.map(number));
  const stages = [
    stage("In the graph", LIGHT_GREY, whole),
    stage("After pruning", "#6ba3cf", [data.core.upper, data.core.lower, data.core.edges]),
    stage("In a result here", "#14456e", sides.map((side) => new Set(side.members).size)),
  ];
  plotBars("funnel", stages, [data.upper.title, data.lower.title, "Edges"], 290);
}

function plotSizes() {
  const dots = new Map();
  for (let result = 0; result < resultCount; result++) {
    const [y, x] = sides.map((side) => sizeOf(side, result));
    const dot = dots.get(`${x} ${y}`) ?? { x, y, results: 0 };
    dots.set(`${x} ${y}`, { ...dot, results: dot.results + 1 });
  }
  const [x, y, results] = ["x", "y", "results"].map((key) => Array.from(dots.values(), (dot) => dot[key]));
  const most = Math.max(...results);
  const size = results.map((count) => Math.max(6, 34 * Math.sqrt(count / most)));
  const hovertext = results.map((count, dot) => `${number(count)} of size ${y[dot]} × ${x[dot]}`);
  const axis = (side, values) => ({
    title: { text: `${label(side.title)} nodes`, standoff: 8, font: { size: 12.5 } },
    tickformat: ",d",
    dtick: Math.max(...values) - Math.min(...values) < 10 ? 1 : undefined,
    zeroline: false,
  });
  const marker = { size, color: PALETTE[0], opacity: 0.7 };
  const trace = { x, y, mode: "markers", marker, hovertext, hoverinfo: "text" };
  plot("sizes", [trace], { xaxis: axis(data.lower, x), yaxis: axis(data.upper, y) });
}

function plotShares(id, side) {
  const series = (name, color, key) => {
    const shares = side.shares.map((share) => share[key]);
    return bars(name, color, shares, shares.map((share) => `${(100 * share).toFixed(1)}%`));
  };
  const traces = [
    series("Share of the graph", LIGHT_GREY, "graph_share"),
    series("Share of places in the results", "#14456e", "result_share"),
  ];
  plotBars(id, traces, side.groups, 60 + 48 * side.groups.length);
}

plotFunnel();
if (resultCount) {
  plotSizes();
  for (const name of ["upper", "lower"].filter((side) => data[side].groups.length)) {
    plotShares(`shares-${name}`, data[name]);
  }
}
