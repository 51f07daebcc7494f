// Whatever comes from the daemon is set as text, and the plot as an image, so nothing in a name can become markup.

/**
 * @typedef {object} Report A line of STATUS.
 * @property {string} vehicle
 * @property {string} task
 * @property {string | null} run
 * @property {string} verdict
 * @property {string} state
 * @property {string} link
 * @property {number} tick
 * @property {?number} horizon
 * @property {number} polls
 * @property {number} polls_saved
 * @property {number} off_model_count
 * @property {number | null} sample_age_ms
 * @property {number | null} next_poll_ms
 * @property {Record<string, string>} [parameters]
 * @property {{started: string, worst_excess: number}} [incident]
 * @property {boolean} [outdated]
 * @property {boolean} [compiling]
 *
 * @typedef {{vehicles: number, verdicts: Record<string, number>, links: Record<string, number>, overloaded: boolean,
 *   startup?: {compiled: number, tasks: number}}} Headcount
 * @typedef {{matches: number, store: string, reload_failed: boolean}} Outcome
 */

const REFRESH_MS = 1000;
const FRESH_MS = 4000;
const LONG_WORK_MS = 60000;
const REST_PER_WORK = 4; // so that an open page keeps a worker busy for a fifth of the time at most

/** @type {Record<string, string>} The worst first. */
const SIGNS = { violated: "✕", uncertain: "?", inconclusive: "–", pending: "…", feasible: "●", satisfied: "✓" };

/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const filter = /** @type {HTMLInputElement} */ (part("filter"));
const plot = /** @type {HTMLImageElement} */ (part("plot"));

let chosenVerdict = "";
let chosenName = "";
/** Empty until a task is clicked; the details follow the worst one meanwhile. */
let chosenTask = "";
let heardAt = 0;
let asking = new AbortController();
let refreshTimer = 0;
/** What the reason and the plot on screen speak of. */
let subject = { key: "", watching: new AbortController() };
/** @type {Map<string, HTMLTableRowElement>} */
let rows = new Map();

/** @param {string} tag @param {string} text */
function make(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Leaves equal text alone, which keeps a selection and spares screen readers. @param {Element} node @param {string} text */
function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @param {Element} node @param {string} verdict */
function writeVerdict(node, verdict) {
  node.className = `badge ${verdict}`;
  write(node, `${SIGNS[verdict]} ${verdict}`);
}

/** @param {number} number */
const counted = (number) => number.toLocaleString("en");
/** @param {Report} report */
const isActive = (report) => report.state === "starting" || report.state === "running";
/** @param {Report} report */
const progress = (report) => (report.verdict === "pending" ? "–" : `${report.tick} / ${report.horizon ?? "∞"}`);

/** @param {string} route @param {Record<string, string>} query @param {AbortSignal} signal @param {number} limitMs */
async function ask(route, query, signal, limitMs) {
  const response = await fetch(`page/${route}?${new URLSearchParams(query)}`, {
    signal: AbortSignal.any([signal, AbortSignal.timeout(limitMs)]),
  });
  return { ok: response.ok, status: response.status, text: (await response.text()).trim() };
}

function showLoss() {
  const since = heardAt ? `What you see is from ${new Date(heardAt).toLocaleTimeString()}. ` : "";
  document.body.className = "stale lost";
  document.title = "No contact · stmon";
  write(part("contact"), `⚠ Lost the daemon. ${since}Trying again…`);
}

function checkFreshness() {
  if (heardAt && Date.now() - heardAt > FRESH_MS) showLoss();
}

/** @param {Headcount} count @param {Outcome} outcome */
function showSummary(count, outcome) {
  for (const button of part("verdicts").querySelectorAll("button")) {
    const number = button.value ? count.verdicts[button.value] : count.vehicles;
    write(button.children[0], counted(number));
    button.classList.toggle("none", number === 0);
    button.setAttribute("aria-pressed", String(button.value === chosenVerdict));
  }
  const warnings = [
    !!count.startup &&
      `⚠ The daemon is starting: ${count.startup.compiled} of ${count.startup.tasks} tasks are compiled.`,
    count.overloaded && "⚠ The daemon is overloaded: polls or decisions are late.",
    outcome.store === "failing" && "⚠ State is not being saved, or not in time. Monitoring goes on.",
    outcome.reload_failed && "⚠ The latest reload was refused. The config before it is in force.",
  ].filter((text) => text !== false);
  if (part("warnings").textContent !== warnings.join(""))
    part("warnings").replaceChildren(...warnings.map((text) => make("p", text, "warning")));
  const links = Object.entries(count.links).map(([link, number]) => `${counted(number)} ${link}`);
  const load = count.overloaded ? "late" : "on time";
  write(part("health"), `Links: ${links.join(", ")} · Polls: ${load} · Store: ${outcome.store}`);
  document.title = count.verdicts.violated ? `${counted(count.verdicts.violated)} violated · stmon` : "stmon";
}

/** @param {Report} report */
function describeState(report) {
  const notes = [
    report.incident ? "incident" : report.state,
    report.compiling && "compiling",
    report.outdated && "outdated",
    (isActive(report) || report.incident) && report.link !== "ok" && `link ${report.link}`,
    report.off_model_count && "off model",
  ];
  return notes.filter(Boolean).join(", ");
}

/** @param {string} name */
function makeRow(name) {
  const row = document.createElement("tr");
  const link = Object.assign(make("a", name), { href: `#${encodeURIComponent(name)}` });
  for (const content of [link, make("span", ""), "", "", ""]) row.insertCell().append(content);
  return row;
}

/** @param {Report} report */
function updateRow(report) {
  const row = rows.get(report.vehicle) ?? makeRow(report.vehicle);
  row.setAttribute("aria-current", String(report.vehicle === chosenName));
  writeVerdict(row.cells[1].children[0], report.verdict);
  write(row.cells[2], report.task);
  write(row.cells[3], progress(report));
  write(row.cells[4], describeState(report));
  return row;
}

/** Rows are kept and moved, so that an update does not take the keyboard's place. @param {Report[]} reports @param {number} matches */
function showList(reports, matches) {
  const body = part("rows");
  const focused = document.activeElement;
  rows = new Map(reports.map((report) => [report.vehicle, updateRow(report)]));
  for (const [index, row] of [...rows.values()].entries())
    if (body.children[index] !== row) body.insertBefore(row, body.children[index] ?? null);
  while (body.children.length > rows.size) body.lastElementChild?.remove();
  if (focused instanceof HTMLElement && body.contains(focused)) focused.focus({ preventScroll: true });
  const share = matches > rows.size ? `${rows.size} of ${counted(matches)}` : `${matches}`;
  write(part("shown"), matches ? `Showing ${share}, the worst first` : "No vehicle matches");
}

/** @param {Report} report */
function showFacts(report) {
  /** @param {number} ms */
  const seconds = (ms) => `${(ms / 1000).toFixed(1)} s`;
  const { incident, parameters } = report;
  const facts = Object.entries({
    Task: report.task,
    State: describeState(report),
    Tick: progress(report),
    Polls: `${counted(report.polls)} (${Math.round(100 * report.polls_saved)}% saved)`,
    "Last sample": report.sample_age_ms === null ? "none" : `${seconds(report.sample_age_ms)} ago`,
    "Next poll": report.next_poll_ms === null ? "none" : `in ${seconds(report.next_poll_ms)}`,
    Run: report.run ?? "none",
    Parameters: Object.entries(parameters ?? {})
      .map((pair) => pair.join("="))
      .join(" "),
    Incident: incident
      ? `since ${new Date(incident.started).toLocaleString()}, worst excess ${+incident.worst_excess.toPrecision(4)}`
      : "",
  }).filter(([, value]) => value);
  const list = part("facts");
  for (const [index, [term, value]] of facts.entries()) {
    if (!list.children[index]) list.appendChild(make("div", "")).append(make("dt", ""), make("dd", ""));
    write(list.children[index].children[0], term);
    write(list.children[index].children[1], value);
  }
  while (list.children.length > facts.length) list.lastElementChild?.remove();
}

/** A vehicle with one task gets no buttons. @param {Report[]} watches @param {Report | null} shown */
function showTasks(watches, shown) {
  const group = part("tasks");
  const offered = watches.length > 1 ? watches : [];
  for (const [index, report] of offered.entries()) {
    const button = group.children[index] ?? group.appendChild(make("button", ""));
    Object.assign(button, { value: report.task, className: report.verdict });
    button.setAttribute("aria-pressed", String(report.task === shown?.task));
    write(button, `${report.task}: ${SIGNS[report.verdict]} ${report.verdict} (${describeState(report)})`);
  }
  while (group.children.length > offered.length) group.lastElementChild?.remove();
}

/** @typedef {{ok: boolean, text: string}} Answer */

/** @param {Answer} answer */
function showReason({ ok, text }) {
  const pieces = (ok ? text : `No explanation: ${text}.`).split("`");
  if (part("reason").textContent === pieces.join("")) return;
  part("reason").replaceChildren(...pieces.map((piece, index) => (index % 2 ? make("code", piece) : piece)));
}

/** @param {Answer} answer */
function showPlot({ ok, text }) {
  plot.hidden = !ok;
  if (ok) plot.src = `data:image/svg+xml,${encodeURIComponent(text)}`;
  plot.alt = `Plot of the run of ${chosenName}`;
  write(part("caption"), ok ? `Drawn at ${new Date().toLocaleTimeString()}.` : `No plot: ${text}.`);
}

/**
 * Keeps the reason or the plot up to date until `signal` ends that, or it can no longer change.
 * @param {string} route @param {(answer: Answer) => void} show @param {Report} report @param {AbortSignal} signal
 */
async function follow(route, show, report, signal) {
  while (!signal.aborted) {
    const begun = performance.now();
    const query = { vehicle: report.vehicle, task: report.task };
    const answer = await ask(route, query, signal, LONG_WORK_MS).catch(() => ({
      ok: false,
      status: 503,
      text: "the daemon did not answer",
    }));
    if (signal.aborted) return;
    show(answer);
    if (!isActive(report) && answer.status !== 503) return;
    const rest = Math.max(REFRESH_MS, REST_PER_WORK * (performance.now() - begun));
    await new Promise((resolve) => setTimeout(resolve, rest));
    while (document.hidden && !signal.aborted) await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  }
}

/** @param {string} key @param {string} reason */
function changeSubject(key, reason) {
  subject.watching.abort();
  subject = { key, watching: new AbortController() };
  write(part("reason"), reason);
  write(part("caption"), "");
  plot.hidden = true;
}

/** @param {Report | null} worst @param {Report[]} watches */
function showVehicle(worst, watches) {
  const report = watches.find((watch) => watch.task === chosenTask) ?? worst;
  showTasks(watches, report);
  part("reason").className = report?.verdict ?? "";
  part("verdict").hidden = !report;
  if (!report) {
    changeSubject("", "There is no such vehicle.");
    part("facts").replaceChildren();
    return;
  }
  writeVerdict(part("verdict"), report.verdict);
  showFacts(report);
  const key = JSON.stringify([report.vehicle, report.task, report.run, report.verdict, report.state]);
  if (key === subject.key) return;
  changeSubject(key, "Working out why…");
  write(part("caption"), "Drawing…");
  void follow("why", showReason, report, subject.watching.signal);
  void follow("plot", showPlot, report, subject.watching.signal);
}

/** @param {string} text */
function showFleet(text) {
  const [count, outcome, worst, ...listed] = text.split("\n").map((line) => JSON.parse(line));
  const watches = listed.splice(0, listed.indexOf(null));
  showSummary(count, outcome);
  showList(listed.filter(Boolean), outcome.matches);
  showVehicle(worst, watches);
  heardAt = Date.now();
  document.body.className = "";
  write(part("contact"), "● Live");
}

/** Replaces any request under way, so that an answer to an older filter is never shown. */
async function refresh() {
  asking.abort();
  asking = new AbortController();
  clearTimeout(refreshTimer);
  const { signal } = asking;
  try {
    const query = { filter: filter.value.trim(), verdict: chosenVerdict, vehicle: chosenName };
    const answer = await ask("fleet", query, signal, FRESH_MS);
    if (answer.ok) showFleet(answer.text);
    else showLoss();
  } catch {
    if (!signal.aborted) showLoss();
  }
  if (!signal.aborted) refreshTimer = setTimeout(refresh, REFRESH_MS);
}

function readFragment() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return location.hash.slice(1);
  }
}

function chooseVehicle() {
  const before = chosenName;
  chosenName = readFragment();
  chosenTask = "";
  part("vehicle").hidden = !chosenName;
  write(part("name"), chosenName);
  showVehicle(null, []);
  write(part("reason"), "Asking…");
  if (chosenName) part("name").focus();
  else rows.get(before)?.querySelector("a")?.focus();
  void refresh();
}

function closeVehicle() {
  history.pushState(null, "", location.pathname);
  chooseVehicle();
}

for (const verdict of ["", ...Object.keys(SIGNS)]) {
  const button = Object.assign(make("button", verdict ? `${SIGNS[verdict]} ${verdict}` : "all vehicles", verdict), {
    value: verdict,
  });
  button.prepend(make("b", "–"));
  button.addEventListener("click", () => {
    chosenVerdict = chosenVerdict === verdict ? "" : verdict;
    void refresh();
  });
  part("verdicts").append(button);
}
filter.addEventListener("input", refresh);
part("tasks").addEventListener("click", (event) => {
  if (event.target instanceof HTMLButtonElement) chosenTask = event.target.value;
  void refresh();
});
part("close").addEventListener("click", closeVehicle);
part("vehicle").addEventListener("keydown", (event) => event.key === "Escape" && closeVehicle());
addEventListener("hashchange", chooseVehicle);
// Timers are slowed in a hidden tab and stop while the machine sleeps.
document.addEventListener("visibilitychange", () => {
  checkFreshness();
  void refresh();
});
setInterval(checkFreshness, REFRESH_MS / 2);
chooseVehicle();
