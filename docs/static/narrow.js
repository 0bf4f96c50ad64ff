// Find the tables and formulas that do not fit, which CSS cannot ask. narrow.css reshapes them.

const SMALLEST_SCALE = 0.65; // of a formula, before it is broken into lines instead
const LONG_TEXT = 40; // characters: a cell with more is a sentence
const NARROW_COLUMN = 150; // pixels: too few for a sentence

function fitTable(table) {
  table.classList.remove("stacked", "scrolling");
  const labels = [...table.querySelectorAll("th")].map((header) => header.innerText);
  const cells = [...table.querySelectorAll("td")];
  for (const cell of cells) cell.dataset.label = labels[cell.cellIndex] ?? "";
  const sentences = cells.filter((cell) => cell.innerText.length > LONG_TEXT);
  if (table.closest(".cell_output") && !sentences.length) return table.classList.add("scrolling");
  const cramped = (cell) => cell.offsetWidth < NARROW_COLUMN;
  const tooWide = table.offsetWidth > table.parentElement.clientWidth;
  table.classList.toggle("stacked", tooWide || sentences.some(cramped));
}

function fitFormula(box) {
  const formula = box.querySelector("mjx-math");
  if (!formula) return;
  const frame = box.closest("td, th, li, blockquote, .math-wrapper, article");
  const scale = () => frame.clientWidth / formula.scrollWidth;
  box.classList.remove("parted", "flowing");
  box.style.fontSize = "";
  if (scale() < 1) box.classList.add("parted");
  if (scale() < SMALLEST_SCALE) box.classList.add("flowing");
  if (scale() < 1) box.style.fontSize = `${97 * scale()}%`;
}

function fit(part) {
  part.querySelectorAll("table.docutils").forEach(fitTable);
  part.querySelectorAll(".math").forEach(fitFormula);
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const article = document.querySelector("article");
  let width = innerWidth;
  fit(article);
  addEventListener("resize", () => {
    if (width !== innerWidth) fit(article); // a phone's height changes as it scrolls
    width = innerWidth;
  });
  // A folded solution has no size until it is opened.
  article.addEventListener("toggle", (event) => fit(event.target), true);
  document.body.classList.add("fitted");
});
