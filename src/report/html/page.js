// Lists the classes, or shows one at a time below an overview, and ties their viewers to the keyboard and to the address.

/** The viewer that the keys drive. */
let activeViewer = null;

function addClass({ name, verdict, headline, effort, assumptions, warnings, timeline }, index) {
  const card = fromTemplate("class");
  card.classList.add(verdict);
  card.querySelector("h2").textContent = name;
  card.querySelector(".verdict").textContent = headline;
  card.querySelector(".effort").textContent = effort;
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
  open();
  return { card, open };
}

/** The cards that are in the document, by their positions. */
const cards = new Map();

/** Below an overview there is one card at most. */
function showOnly(index) {
  if (cards.has(index)) return;
  for (const { card } of cards.values()) card.remove();
  cards.clear();
  activeViewer = null;
  cards.set(index, addClass(data.classes[index], index));
  const back = button("back", (event) => (event.preventDefault(), scrollTo(0, 0)), "↑ Overview");
  cards.get(index).card.querySelector("summary").append(back);
  for (const cell of document.querySelectorAll(".cell")) cell.classList.toggle("chosen", cell.dataset.card === `${index}`);
}

function openCard(index) {
  history.replaceState(null, "", `#class=${index + 1}&step=${data.classes[index].timeline?.faultAt ?? 0}`);
  followAddress();
}

function followAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const index = fields.get("class") - 1;
  if (fields.has("class") && !data.classes[index]) return;
  if (data.overview && fields.has("class")) showOnly(index);
  const named = cards.get(index);
  const viewer = named ? named.open() : activeViewer;
  activeViewer = viewer ?? activeViewer;
  viewer?.show(parseInt(fields.get("step"), 10) || 0);
  named?.card.scrollIntoView({ block: data.overview ? "start" : "nearest" });
}

const heading = data.overview?.matrix ? "Survey" : "Diagnosability";
document.title = `${heading} of ${data.subject}`;
document.querySelector("h1").textContent = heading;
document.querySelector(".subject").textContent = data.subject;
document.querySelector("footer").textContent = `twinplant ${data.version}`;
if (data.overview) addOverview(data.overview, openCard);
else data.classes.forEach((each, index) => cards.set(index, addClass(each, index)));
if (!data.overview && !cards.size) document.querySelector("main").append("The run stopped before the model was read, so there are no results.");
followAddress();
addEventListener("hashchange", followAddress);
addEventListener("keydown", (event) => {
  const move = KEYS[event.key];
  const isForBrowser = event.ctrlKey || event.altKey || event.metaKey || event.target.closest?.(".filters");
  if (!move || isForBrowser || !activeViewer?.root.parentNode.open) return;
  event.preventDefault();
  activeViewer.go(activeViewer.target(move));
});
