// Draws a witness and steps through it. Only a window of rows and of variables is ever in the document.

const WINDOW = 16;
/** A longer witness opens with only the steps near the faults. */
const LONG_WITNESS = 40;
const VARIABLES_AT_ONCE = 100;
const CHANGES_IN_A_CELL = 6;
const KEYS = {
  ArrowLeft: "back", ArrowRight: "next", Home: "start", End: "end",
  PageUp: "earlier", PageDown: "later", f: "fault", o: "other", l: "loop",
};

/** Strings among the children become text, never markup. */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

const button = (className, onclick, ...children) => Object.assign(element("button", className, ...children), { onclick });
const fromTemplate = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const number = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (part, whole) => `${whole ? (100 * part) / whole : 0}%`;

function stepCell(event, valuation) {
  const all = data.valuations[valuation];
  const changes = all.slice(0, CHANGES_IN_A_CELL).map(([name, value]) => `${data.texts[name]}=${data.texts[value]}`);
  const more = all.length - changes.length;
  const details = changes.join(", ") + (more ? ` and ${number(more)} more` : "");
  const cell = element("td", "", element("b", "", event), " ", element("small", "", details));
  cell.title = `${event} ${details}`;
  return cell;
}

function ending({ rows, loopFrom, stop }) {
  const last = number(rows.length);
  if (stop) return `After step ${last}, ${stop} in the faulty run.`;
  if (loopFrom === rows.length) return `↻ Step ${last} repeats forever.`;
  return loopFrom === null ? "" : `↻ Steps ${number(loopFrom)} to ${last} repeat forever.`;
}

class Viewer {
  /** `onMove` hears of each position that the reader goes to. */
  constructor(timeline, onMove) {
    Object.assign(this, { timeline, onMove, runs: new Runs(timeline), root: fromTemplate("viewer") });
    this.first = 0;
    this.variableLimit = VARIABLES_AT_ONCE;
    const { length } = this.runs;
    const { caption, faultAt, loopFrom, times, otherFaults, near } = timeline;
    this.part("caption").textContent = caption;
    this.part("slider").max = length;
    this.part("axis").hidden = !times.length;
    this.part("fault-pin").style.left = percent(faultAt, length);
    this.part("loop-span").style.width = percent(length + 1 - loopFrom, length);
    this.part("loop-span").hidden = loopFrom === null;
    this.root.querySelector("[data-go=loop]").hidden = loopFrom === null;
    this.part("ending").textContent = ending(timeline);
    this.otherFaults = otherFaults.filter(([, side]) => side === 1).map(([position]) => position);
    this.root.querySelector("[data-go=other]").hidden = !this.otherFaults.length;
    if (this.otherFaults.length) for (const head of this.root.querySelectorAll(".second")) head.textContent = "other run";
    this.part("only-near").hidden = !near || length < WINDOW;
    this.part("only-near input").checked = Boolean(near) && length > LONG_WITNESS;
    this.part("only-near").addEventListener("input", () => this.show(this.runs.position));

    this.root.addEventListener("click", (event) => {
      const { go, step } = event.target.closest("[data-go], [data-step]")?.dataset ?? {};
      if (go || step) this.go(go ? this.target(go) : Number(step));
    });
    this.part("slider").addEventListener("input", (event) => this.go(Number(event.target.value)));
    this.part("filters").addEventListener("input", () => {
      this.variableLimit = VARIABLES_AT_ONCE;
      this.drawState();
    });
    this.part("show-more").addEventListener("click", () => {
      this.variableLimit += 5 * VARIABLES_AT_ONCE;
      this.drawState();
    });
    this.show(0);
  }

  part(name) {
    return this.root.querySelector(`.${name}`);
  }

  /** The positions that are listed, in order: all, or those near the faults with the landmarks and `current`. */
  listed(current) {
    const { near, loopFrom, rows } = this.timeline;
    if (!this.part("only-near input").checked) return { count: rows.length + 1, at: (index) => index, indexOf: (position) => position };
    const positions = [...new Set([0, ...near, loopFrom ?? 0, rows.length, current])].sort((a, b) => a - b);
    return { count: positions.length, at: (index) => positions[index], indexOf: (position) => positions.indexOf(position) };
  }

  /** The position that a button or key leads to. */
  target(move) {
    const { position, length } = this.runs;
    const { faultAt, loopFrom } = this.timeline;
    const list = this.listed(position);
    const away = (rows) => list.at(clamp(list.indexOf(position) + rows, 0, list.count - 1));
    return {
      start: 0, end: length, fault: faultAt, loop: loopFrom ?? position,
      other: this.otherFaults.find((other) => other > position) ?? this.otherFaults[0] ?? position,
      back: away(-1), next: position < length ? away(1) : (loopFrom ?? length),
      earlier: away(-WINDOW), later: away(WINDOW),
    }[move];
  }

  go(position) {
    this.show(position);
    this.onMove(this.runs.position);
  }

  show(wanted) {
    const { length } = this.runs;
    const position = clamp(wanted, 0, length);
    this.runs.moveTo(position);
    // The window stays still while it can, and keeps a row of context on each side.
    const list = this.listed(position);
    const index = list.indexOf(position);
    const isClose = index >= this.first - 1 && index <= this.first + WINDOW;
    const first = isClose ? clamp(this.first, index - WINDOW + 2, index - 1) : index - WINDOW / 2;
    this.first = clamp(first, 0, Math.max(0, list.count - WINDOW));
    const inView = Array.from({ length: Math.min(WINDOW, list.count) }, (_, offset) => list.at(this.first + offset));

    const time = this.runs.time(position);
    this.part("slider").value = position;
    this.part("position").textContent = `step ${number(position)} of ${number(length)}${time ? `, at time ${time[1]}` : ""}`;
    this.drawSteps(inView, (rows) => list.at(clamp(this.first + rows, 0, list.count - 1)));
    this.drawAxis(inView);
    this.drawState();
  }

  /** `beyond` gives the position that is so many rows from the first in view. */
  drawSteps(inView, beyond) {
    const gap = (count, word, step) => {
      if (!count) return [];
      const row = element("tr", "gap", element("td", "", `… ${counted(count, `${word} step`)} …`));
      row.firstChild.colSpan = 4;
      row.dataset.step = step;
      return [row];
    };
    const last = inView.at(-1);
    this.part("steps tbody").replaceChildren(
      ...gap(inView[0], "earlier", beyond(-WINDOW / 2)),
      ...inView.map((position) => this.stepRow(position)),
      ...gap(this.runs.length - last, "later", beyond(WINDOW - 1 + WINDOW / 2)),
    );
  }

  stepRow(position) {
    const [steps, label] = this.runs.row(position);
    const [faulty, healthy] = position
      ? steps.map((step) => (step ? stepCell(data.texts[step[0]], step[1]) : element("td")))
      : this.timeline.starts.map((start) => stepCell("at the start", start));
    const seen = element("td", "", label === null ? "" : element("span", "label", data.texts[label]));
    seen.title = seen.textContent;
    const head = element("td", "", number(position));
    const time = this.runs.time(position);
    if (time) head.append(element("small", "", `t = ${time[1]}`));
    if (position === this.timeline.loopFrom) head.append(element("span", "tag loop", "loop"));
    if (position === this.timeline.faultAt) faulty.prepend(element("span", "tag fault", "fault"), " ");
    for (const [at, side, name] of this.timeline.otherFaults) {
      if (at === position) [faulty, healthy][side].prepend(element("span", "tag other", `fault ${name}`), " ");
    }
    const row = element("tr", "", head, faulty, seen, healthy);
    row.dataset.step = position;
    row.classList.toggle("current", position === this.runs.position);
    row.classList.toggle("in-loop", this.runs.isInLoop(position));
    row.classList.toggle("after-fault", position >= this.timeline.faultAt);
    return row;
  }

  /** The rows in view that have a time, to scale. */
  drawAxis(inView) {
    const timed = inView.filter((position) => this.runs.time(position));
    const lanes = this.root.querySelectorAll(".lane");
    for (const part of [...lanes, this.part("scale")]) part.replaceChildren();
    if (!timed.length) return;
    const [from, to] = [this.first ? this.runs.time(timed[0]) : [0, "0"], this.runs.time(timed.at(-1))];
    this.part("scale").append(element("span", "", from[1]), element("span", "", to[1] === from[1] ? "" : to[1]));
    for (const position of timed) {
      const [[faulty, healthy], label] = this.runs.row(position);
      const [at, spelling] = this.runs.time(position);
      [faulty?.[0], label, healthy?.[0]].forEach((text, lane) => {
        if (text === undefined || text === null) return;
        const dot = element("i", "dot", element("span", "", data.texts[text]));
        dot.title = `${data.texts[text]} at time ${spelling}`;
        dot.dataset.step = position;
        dot.style.left = percent(at - from[0], to[0] - from[0]);
        dot.classList.toggle("late", 2 * at > from[0] + to[0]);
        dot.classList.toggle("current", position === this.runs.position);
        dot.classList.toggle("in-loop", this.runs.isInLoop(position));
        dot.classList.toggle("onset", lane === 0 && position === this.timeline.faultAt);
        lanes[lane].append(dot);
      });
    }
  }

  drawState() {
    const { states, active } = this.runs;
    const changed = this.runs.changed();
    const tests = {
      changed: (name) => changed[0].has(name) || changed[1].has(name),
      differing: (name) => states[0].get(name) !== states[1].get(name),
      active: (name) => active.has(name),
      all: () => true,
    };
    const wanted = this.part("filter").value.trim().toLowerCase();
    const isWanted = (name) => !wanted || data.texts[name].toLowerCase().includes(wanted);
    let names = [...states[0].keys()].filter(tests[this.part("show").value]).filter(isWanted);
    // A short list keeps the model's order. In a long one, what matters must not be out of sight.
    if (names.length > WINDOW) names = [...new Set(Object.values(tests).flatMap((test) => names.filter(test)))];

    const rows = names.slice(0, this.variableLimit).map((name) => {
      const value = (state, side) => element("td", changed[side].has(name) ? "changed" : "", data.texts[state.get(name)]);
      return element("tr", tests.differing(name) ? "differs" : "", element("td", "", data.texts[name]), ...states.map(value));
    });
    this.part("state tbody").replaceChildren(...rows);
    this.part("count").textContent = `${number(rows.length)} of ${counted(states[0].size, "variable")}`;
    this.part("show-more").hidden = rows.length === names.length;
  }
}
