// The overview of many classes: the folded table, the groups, and a survey's matrix. overview.rs describes the data.

/** The side of a cell, and the room for the names, in pixels. */
const CELL = 20;
const MAX_LABEL = 170;
const MAP_SIDE = 240;
const CHIPS_AT_ONCE = 120;

const facts = (list, className) =>
  list.flatMap(([heading, text]) => [element("dt", className, heading), element("dd", className, text)]);

function placed(made, left, top, width = 1, height = 1) {
  const pixels = (cells) => `${cells * CELL}px`;
  Object.assign(made.style, { left: pixels(left), top: pixels(top), width: pixels(width), height: pixels(height) });
  return made;
}

/** Rows are the class that happened, and columns what it may be taken for. Only cells that say something are in the document. */
class Matrix {
  constructor(root, { columns, blocks, rows }, names, openCard) {
    Object.assign(this, { root, columns, rows, pane: root.querySelector(".pane") });
    const longest = columns.reduce((most, name) => Math.max(most, name.length), 8);
    root.style.setProperty("--label", `${Math.min(MAX_LABEL, 24 + 7.5 * longest)}px`);
    root.style.setProperty("--cell", `${CELL}px`);
    const label = (name) => Object.assign(element("div", "", name), { title: name });
    for (const name of columns) root.querySelector(".column-names").append(label(name));
    const field = placed(root.querySelector(".field"), 0, 0, columns.length, rows.length);
    const rowOfColumn = new Map(rows.map((row, y) => [row.column, y]));
    for (const [first, size] of blocks) {
      const inside = Array.from({ length: size }, (_, offset) => rowOfColumn.get(first + offset)).filter((y) => y !== undefined);
      field.append(placed(element("i", "block"), first, inside[0], size, inside.length));
    }
    rows.forEach((row, y) => {
      const name = names[row.member];
      const cell = (className, title, card) => {
        const made = Object.assign(button(`cell ${className}`, () => openCard(card)), { title, ariaLabel: title });
        made.dataset.card = card;
        return made;
      };
      const head = element("div", "", label(name));
      if (!row.complete) field.append(placed(element("i", "unsettled"), 0, y, columns.length));
      field.append(placed(element("i", "own"), row.column, y));
      for (const [column, card] of row.cells) {
        if (column === null) head.append(cell("undetected", `${name} is not detectable`, card));
        else field.append(placed(cell("confused", `${name} is confused with ${columns[column]}`, card), column, y));
      }
      root.querySelector(".row-names").append(head);
    });
    field.addEventListener("pointermove", (event) => {
      const box = field.getBoundingClientRect();
      this.point(Math.floor((event.clientX - box.left) / CELL), Math.floor((event.clientY - box.top) / CELL));
    });
  }

  /** Marks the names of one cell. */
  point(x, y) {
    for (const old of this.root.querySelectorAll(".pointed")) old.classList.remove("pointed");
    this.root.querySelector(".column-names").children[x]?.classList.add("pointed");
    this.root.querySelector(".row-names").children[y]?.classList.add("pointed");
  }

  centre(x, y) {
    const label = this.root.querySelector(".corner").offsetWidth;
    this.pane.scrollTo(x * CELL - (this.pane.clientWidth - label) / 2, y * CELL - (this.pane.clientHeight - label) / 2);
  }

  showMember(member) {
    const y = this.rows.findIndex((row) => row.member === member);
    this.centre(this.rows[y].column, y);
    this.point(this.rows[y].column, y);
  }

  /** The whole matrix in small, if the pane cannot show it all. Its frame is what the pane shows. */
  addMap(holder) {
    const { pane, columns, rows } = this;
    if (pane.scrollHeight <= pane.clientHeight && pane.scrollWidth <= pane.clientWidth) return;
    holder.hidden = false;
    const [canvas, frame] = [holder.querySelector("canvas"), holder.querySelector(".frame")];
    const scale = MAP_SIDE / Math.max(columns.length, rows.length);
    const [pen, dot, margin] = [canvas.getContext("2d"), Math.max(scale, 1.5), 6];
    Object.assign(canvas, { width: margin + columns.length * scale, height: rows.length * scale });
    const colour = (name) => (pen.fillStyle = getComputedStyle(this.root).getPropertyValue(name));
    rows.forEach((row, y) => {
      colour("--line");
      pen.fillRect(margin + (row.complete ? row.column * scale : 0), y * scale, row.complete ? dot : canvas.width, dot);
      for (const [column] of row.cells) {
        colour(column === null ? "--bad" : "--confused");
        pen.fillRect(column === null ? 0 : margin + column * scale, y * scale, column === null ? margin - 1 : dot, dot);
      }
    });
    const drawFrame = () => {
      const [label, small] = [this.root.querySelector(".corner").offsetWidth, (pixels) => `${(pixels / CELL) * scale}px`];
      Object.assign(frame.style, { left: small(pane.scrollLeft), top: small(pane.scrollTop), marginLeft: `${margin}px` });
      Object.assign(frame.style, {
        width: small(Math.min(pane.clientWidth - label, columns.length * CELL)),
        height: small(Math.min(pane.clientHeight - label, rows.length * CELL)),
      });
    };
    const follow = (event) => event.buttons && this.centre((event.offsetX - margin) / scale, event.offsetY / scale);
    for (const kind of ["pointerdown", "pointermove"]) canvas.addEventListener(kind, follow);
    pane.addEventListener("scroll", drawFrame);
    addEventListener("resize", drawFrame);
    drawFrame();
  }
}

/** A line of the table. One for several classes unfolds into a button for each. */
function overviewLine({ title, verdict, status, details, members }, names, choose) {
  const text = [element("b", "", title), " ", element("span", "verdict", status), " ", details];
  const chip = (member, ...children) => button("", () => choose(member), ...children);
  if (members.length === 1) return element("li", verdict, chip(members[0], ...text));
  const [folded, chips] = [element("details", "", element("summary", "", ...text)), element("div", "chips")];
  const addChips = (from) => {
    chips.append(...members.slice(from, from + CHIPS_AT_ONCE).map((member) => chip(member, names[member])));
    if (from + CHIPS_AT_ONCE >= members.length) return;
    const more = chips.appendChild(button("", () => (more.remove(), addChips(from + CHIPS_AT_ONCE)), "more…"));
  };
  folded.addEventListener("toggle", () => addChips(0), { once: true });
  folded.append(chips);
  return element("li", verdict, folded);
}

function addOverview({ headline, assumptions, notes, lines, names, groups, matrix }, openCard) {
  const root = fromTemplate("overview");
  document.querySelector("main").append(root);
  root.querySelector(".headline").textContent = headline;
  root.querySelector(".assumptions").append(...facts(assumptions, ""));
  root.querySelector(".notes").append(...facts(notes, "warning"));
  root.querySelector(".groups").hidden = !groups.length;
  for (const group of groups) root.querySelector(".groups ul").append(element("li", "", group));
  root.classList.toggle("with-matrix", Boolean(matrix));
  root.querySelector(".matrix").hidden = !matrix;
  const drawn = matrix && new Matrix(root.querySelector(".matrix"), matrix, names, openCard);
  drawn?.addMap(root.querySelector(".map"));
  const choose = drawn ? (member) => drawn.showMember(member) : openCard;
  for (const line of lines) root.querySelector(".lines").append(overviewLine(line, names, choose));
}
