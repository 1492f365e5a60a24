// Lists the classes, and ties their viewers to the keyboard and to the address.

/** With more classes than this, only the first witness is open at first. */
const OPEN_CLASSES = 8;

/** The viewer that the keys drive. */
let activeViewer = null;

function addClass({ name, verdict, headline, effort, assumptions, warnings, timeline }, index) {
  const card = fromTemplate("class");
  card.classList.add(verdict);
  card.querySelector("h2").textContent = name;
  card.querySelector(".verdict").textContent = headline;
  card.querySelector(".effort").textContent = effort;
  const facts = (list, className) =>
    list.flatMap(([heading, text]) => [element("dt", className, heading), element("dd", className, text)]);
  card.querySelector("dl").append(...facts(assumptions, ""), ...facts(warnings, "warning"));

  let viewer = null;
  const open = () => {
    card.open = true;
    if (timeline && !viewer) {
      viewer = new Viewer(timeline, (step) => {
        activeViewer = viewer;
        history.replaceState(null, "", `#class=${index + 1}&step=${step}`);
      });
      card.append(viewer.root);
      activeViewer ??= viewer;
    }
    return viewer;
  };
  card.addEventListener("toggle", () => card.open && open());
  card.addEventListener("focusin", () => (activeViewer = viewer ?? activeViewer));
  document.querySelector("main").append(card);
  if (data.classes.length <= OPEN_CLASSES || (timeline && !activeViewer)) open();
  return { card, open };
}

function followAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const named = cards[fields.get("class") - 1];
  if (fields.has("class") && !named) return;
  const viewer = named ? named.open() : activeViewer;
  activeViewer = viewer ?? activeViewer;
  viewer?.show(parseInt(fields.get("step"), 10) || 0);
  if (named) named.card.scrollIntoView({ block: "nearest" });
}

document.title = `Diagnosability of ${data.subject}`;
document.querySelector(".subject").textContent = data.subject;
document.querySelector("footer").textContent = `twinplant ${data.version}`;
const cards = data.classes.map(addClass);
if (!cards.length) document.querySelector("main").append("The run stopped before the model was read, so there are no results.");
followAddress();
addEventListener("hashchange", followAddress);
addEventListener("keydown", (event) => {
  const move = KEYS[event.key];
  const isForBrowser = event.ctrlKey || event.altKey || event.metaKey || event.target.closest?.(".filters");
  if (!move || isForBrowser || !activeViewer?.root.parentNode.open) return;
  event.preventDefault();
  activeViewer.go(activeViewer.target(move));
});
