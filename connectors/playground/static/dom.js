// Small helpers that the other scripts share. The server joins the scripts into one, in the order that it lists them.

const byId = (id) => document.getElementById(id);

// Children that are strings become text nodes, so nothing that is passed here is ever read as markup.
function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

// The server counts code points, and JavaScript counts UTF-16 units.
const codePoints = (text) => [...text].length;
const units = (text, count) => [...text].slice(0, count).join("").length;

// Messages quote code between backticks.
function withCode(text) {
  return text.split(/`([^`]+)`/).map((piece, place) => (place % 2 ? element("code", {}, piece) : piece));
}

// Scrolls only the node's own pane, where `scrollIntoView` would move a narrow page too.
function reveal(node, pane) {
  const box = node.getBoundingClientRect(), frame = pane.getBoundingClientRect();
  if (box.top < frame.top + 30 || box.bottom > frame.bottom) pane.scrollTop += box.top - frame.top - frame.height / 3;
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}
