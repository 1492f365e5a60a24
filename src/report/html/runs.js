// The two runs of a witness, and their states at one position. packing.rs describes the data.

const data = JSON.parse(document.getElementById("data").textContent);

/** Calls `visit` with the texts of each variable and value of a valuation. */
function eachValue(valuation, visit) {
  const list = data.valuations[valuation];
  for (let i = 0; i < list.length; i += 2) visit(list[i], list[i + 1]);
}

/** Side 0 is the faulty run and side 1 the healthy one. Position 0 is the start, and position n is after row n. */
class Runs {
  constructor(timeline) {
    this.timeline = timeline;
    this.length = timeline.rows.length;
    this.position = 0;
    this.states = timeline.starts.map((start) => {
      const state = new Map();
      for (const valuation of [timeline.variables, start]) eachValue(valuation, (name, value) => state.set(name, value));
      return state;
    });
    // The values that were overwritten on the way here, to step back with.
    this.overwritten = [];
    // The variables that some step changes.
    this.active = new Set();
    for (const row of new Set(timeline.rows)) {
      for (const step of data.rows[row][0]) if (step) eachValue(step[1], (name) => this.active.add(name));
    }
  }

  /** The steps of both sides that lead to a position, each null or an event and a valuation; then the label. */
  row(position) {
    return position ? data.rows[this.timeline.rows[position - 1]] : [[null, null], null];
  }

  /** The number and text of a position's time, if it has one. */
  time(position) {
    return this.timeline.times[position - 1];
  }

  isInLoop(position) {
    return this.timeline.loopFrom !== null && position >= this.timeline.loopFrom;
  }

  /** For each side, the variables that the last step changed. */
  changed() {
    return this.row(this.position)[0].map((step) => {
      const names = new Set();
      if (step) eachValue(step[1], (name) => names.add(name));
      return names;
    });
  }

  moveTo(target) {
    while (this.position < target) {
      this.row(++this.position)[0].forEach((step, side) => {
        if (!step) return;
        eachValue(step[1], (name, value) => {
          this.overwritten.push(this.states[side].get(name));
          this.states[side].set(name, value);
        });
      });
    }
    while (this.position > target) {
      const [steps] = this.row(this.position--);
      for (const side of [1, 0]) {
        const list = steps[side] ? data.valuations[steps[side][1]] : [];
        for (let i = list.length - 2; i >= 0; i -= 2) this.states[side].set(list[i], this.overwritten.pop());
      }
    }
  }
}
