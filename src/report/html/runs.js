// The two runs of a witness, and their states at one position. packing.rs describes the data.

const data = JSON.parse(document.getElementById("data").textContent);

/** The variables and values that a step sets, as texts. */
const changesOf = (step) => (step ? data.valuations[step[1]] : []);

/** Side 0 is the faulty run and side 1 the healthy one. Position 0 is the start, and position n is after row n. */
class Runs {
  constructor(timeline) {
    this.timeline = timeline;
    this.length = timeline.rows.length;
    this.position = 0;
    this.states = timeline.starts.map((start) => new Map([...data.valuations[timeline.variables], ...data.valuations[start]]));
    // The values that were overwritten on the way here, to step back with.
    this.overwritten = [];
    // The variables that some step changes.
    this.active = new Set();
    for (const row of new Set(timeline.rows)) {
      for (const [name] of data.rows[row][0].flatMap(changesOf)) this.active.add(name);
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
    return this.row(this.position)[0].map((step) => new Map(changesOf(step)));
  }

  moveTo(target) {
    while (this.position < target) {
      const [steps] = this.row(++this.position);
      for (const side of [0, 1]) {
        for (const [name, value] of changesOf(steps[side])) {
          this.overwritten.push(this.states[side].get(name));
          this.states[side].set(name, value);
        }
      }
    }
    while (this.position > target) {
      const [steps] = this.row(this.position--);
      for (const side of [1, 0]) {
        for (const [name] of [...changesOf(steps[side])].reverse()) this.states[side].set(name, this.overwritten.pop());
      }
    }
  }
}
