// Draws the charts that market/web/charts.py describes. Plotly is large, so only a page with a chart loads it.
(() => {
  const plotlyUrl = document.currentScript.dataset.plotly;
  const colours = ["#0b6873", "#d9822b", "#5b5fc7", "#b3365b", "#4f8f3a", "#6c757d", "#1c9ad6", "#8a6d1d"];
  const dayFirst = { locale: "en-NZ", locales: { "en-NZ": { format: { dayMonth: "%-d %b", dayMonthYear: "%-d %b %Y" } } } };
  let loading;

  function loadPlotly() {
    loading ??= new Promise((onload) => document.head.append(Object.assign(document.createElement("script"), { src: plotlyUrl, onload })));
    return loading;
  }

  async function draw(element) {
    const figure = JSON.parse(element.querySelector("script").textContent);
    element.removeAttribute("data-chart");
    await loadPlotly();
    const axis = (text) => ({ title: { text, standoff: 8 }, automargin: true, gridcolor: "#e9edf0" });
    const isLone = new Set(figure.traces.flatMap((trace) => trace.x)).size === 1; // a lone day would be given a time
    await Plotly.newPlot(element, figure.traces, {
      xaxis: { ...axis(figure.xLabel), ...(isLone && { type: "category" }) },
      yaxis: { ...axis(figure.yLabel), separatethousands: true, exponentformat: "none", hoverformat: ",.2f" },
      barmode: figure.stacked ? "relative" : "group",
      colorway: colours,
      showlegend: figure.traces.length > 1,
      legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
      margin: { t: 10, r: 10, b: 30, l: 40 },
      font: { family: getComputedStyle(document.body).fontFamily, color: "#24313a" },
      dragmode: false,
    }, { responsive: true, displayModeBar: false, ...dayFirst });
    element.on("plotly_click", ({ points: [point] }) => point.customdata && location.assign(point.customdata));
  }

  const drawAll = () => document.querySelectorAll("[data-chart]").forEach(draw);
  drawAll();
  document.addEventListener("htmx:afterSettle", drawAll);
  document.addEventListener("click", (event) => event.target.closest("[data-print]") && print());
})();
