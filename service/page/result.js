// A finished forecast: headlines, charts, tables, downloads and the curl command.

import * as api from "./api.js";
import * as chart from "./chart.js";
import { byId, element, hint, showProblem, showWarnings, table } from "./dom.js";
import { calendar, counted, interval, number, percent, words } from "./format.js";
import * as hub from "./hub.js";
import * as layers from "./layers.js";
import { modelInfo, modelName } from "./request.js";

const LABELS = {
  reproduction_number: "R, at the last observation",
  r0: "R0",
  doubling_time: "Doubling time, days",
  halving_time: "Halving time, days",
  growth_rate: "Growth rate, per day",
};
const HEADLINES = ["reproduction_number", "doubling_time", "halving_time"];
const CONDITIONS = { doubling_time: "if rising", halving_time: "if falling" };
let shown;

/** A time without an upper bound means that counts may well be going the other way. */
function label(name, { upper }) {
  const text = LABELS[name] ?? words(name);
  return name in CONDITIONS && upper === null ? `${text}, ${CONDITIONS[name]}` : text;
}

export function setUp() {
  for (const id of ["totals", "log"]) byId(id).addEventListener("change", drawCounts);
  for (const button of byId("downloads").children) button.addEventListener("click", () => download(button.dataset));
  byId("copy").addEventListener("click", copy);
}

export function show(job, request, { title, fileWarnings }) {
  const { result } = job;
  shown = { ...job, title };
  const warnings = [...fileWarnings, ...result.warnings];
  const length = counted(result.observed.counts[result.target].findLastIndex((count) => count !== null) + 1, result.observed.step);
  byId("result").hidden = false;
  byId("result-title").textContent = title;
  byId("result-note").textContent = `${modelName(result.model)} model on ${length} of ${result.target}. `;
  if (warnings.length) {
    byId("result-note").append(element("a", { href: "#warnings-title" }, `Read ${counted(warnings.length, "warning")}.`));
  }
  showWarnings(byId("warnings"), warnings);
  byId("warnings-card").hidden = !warnings.length;
  showForecast(result);
  drawCounts();
  showReproduction(result, request);
  byId("parameters").replaceChildren(...estimateTables(result));
  byId("assumptions").textContent = JSON.stringify(result.assumptions, null, 2);
  byId("curl").textContent = curl({ seed: result.provenance.seed, ...request });
  byId("copied").textContent = "";
  hub.show(result, title, fileWarnings);
  showProblem(byId("download-problem"));
  byId("result-title").focus();
}

function drawCounts() {
  const view = { totals: byId("totals").checked, log: byId("log").checked };
  chart.draw(byId("forecast-chart"), layers.counts(shown.result, view));
}

function showForecast({ observed, forecast, target, derived, level, report_step }) {
  const curve = forecast[target] ?? { t: [] };
  const days = calendar(observed.dates?.[0], observed.step);
  // A weekly file may date its weeks by any of their days.
  const week = observed.step === "week" ? "week dated" : "week to";
  const when = (t) => (report_step === "week" && observed.dates ? `${week} ${days.name(t)}` : days.name(t));
  // Small rates need their decimals; a quantile of whole counts does not.
  const whole = observed.counts[target].every((value) => value % 1 === 0);
  const count = (part, at) => (whole && curve[part][at] !== null ? Math.round(curve[part][at]) : curve[part][at]);
  const rows = curve.t.map((t, at) => [when(t), number(count("median", at)), interval(count("lower", at), count("upper", at))]);
  byId("forecast-table").replaceChildren(table(["When", `New ${target}, median`, `${percent(level)} interval`], rows));
  byId("forecast-values").hidden = !rows.length;
  const tiles = [
    ...rows.slice(-1).map(([last, ...figures]) => [`${words(target)}, ${last}`, ...figures]),
    ...HEADLINES.filter((name) => derived[name]?.estimate != null).map((name) => [label(name, derived[name]), ...figures(derived[name])]),
  ];
  const tile = ([label, figure, range]) =>
    element("div", {}, hint(label, "dt"), element("dd", { className: "figure" }, figure), hint(`${percent(level)}: ${range}`, "dd"));
  byId("headlines").replaceChildren(...tiles.map(tile));
}

const figures = ({ estimate, lower, upper }) => [number(estimate), interval(lower, upper)];

function showReproduction(result, request) {
  const known = result.reproduction?.estimate.some((value) => value !== null);
  chart.clear(byId("r-chart"));
  if (known) chart.draw(byId("r-chart"), layers.reproduction(result));
  const reason = request.serial_interval
    ? "R is not available for this model and these data."
    : "Give the disease’s serial interval in step 3 to see R.";
  byId("r-note").textContent = known ? "Above 1 the outbreak grows; below 1 it shrinks." : reason;
}

function estimateTables({ model, parameters, derived, members, level }) {
  const meanings = new Map(modelInfo(model)?.parameters.map(({ name, meaning }) => [name, meaning]));
  const described = (name) => element("span", {}, name, hint(meanings.get(name) ?? ""));
  const hasDate = (name) => name.endsWith("_t") && `${name.slice(0, -2)}_date` in derived;
  const informative = ([name, { estimate, lower, upper }]) => (estimate ?? lower ?? upper) !== null && !hasDate(name);
  const parameter = (value) => (value.lower === value.upper ? [number(value.estimate), "fixed"] : figures(value));
  const columns = ["Estimate", `${percent(level)} interval`];
  return [
    [["Parameter", ...columns], Object.entries(parameters).map(([name, value]) => [described(name), ...parameter(value)])],
    [["Derived", ...columns], Object.entries(derived).filter(informative).map(([name, value]) => [label(name, value), ...figures(value)])],
    [["Member of the mix", "Weight"], (members ?? []).map((member) => [words(member.name), percent(member.weight)])],
  ].flatMap(([headings, rows]) => (rows.length ? table(headings, rows) : []));
}

/** The body is one line of a quoted here-document, so nothing in it can reach the shell. */
function curl(request) {
  const address = new URL("v1/forecasts", document.baseURI);
  return [
    `curl '${address.origin}${address.pathname.replaceAll("'", "%27")}' \\`,
    ...(api.hasKey() ? ['  -H "Authorization: Bearer $CURVECAST_API_KEY" \\'] : []),
    "  -H 'Content-Type: application/json' -H 'Prefer: wait=60' \\",
    "  --data-binary @- <<'JSON'",
    JSON.stringify(request),
    "JSON\n",
  ].join("\n");
}

async function copy() {
  try {
    await navigator.clipboard.writeText(byId("curl").textContent);
    byId("copied").textContent = "Copied.";
  } catch {
    // Browsers keep the clipboard from pages served over plain HTTP.
    getSelection().selectAllChildren(byId("curl"));
    byId("copied").textContent = "Selected. Copy it with your keyboard or menu.";
  }
}

async function download({ route, format, suffix }) {
  const { id, title } = shown;
  const scale = route === "plot" && byId("log").checked && { scale: "log" };
  const query = new URLSearchParams({ format, ...scale, ...(format === "hub" && hub.options()) });
  showProblem(byId("download-problem"));
  try {
    const href = URL.createObjectURL(await (await api.call(`v1/jobs/${id}/${route}?${query}`)).blob());
    const stem = title.replace(/[^\p{L}\p{M}\p{N}]+/gu, "_").slice(0, 60);
    element("a", { href, download: `forecast-${stem}${suffix}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    showProblem(byId("download-problem"), error);
  }
}
