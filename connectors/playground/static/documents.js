// The documents, as the server draws them. Each stretch of text says in `data-at` where it starts.

class Documents {
  constructor({ onAsk, onHover, onEdit }) {
    this.pane = byId("documents");
    this.cards = [];
    this.onEdit = onEdit;
    this.pane.addEventListener("mouseover", (event) => onHover(this.markAt(event)?.dataset.own.split(" ") ?? []));
    this.pane.addEventListener("mouseleave", () => onHover([]));
    const ask = (event) => {
      if (event.target.closest("button, textarea")) return;
      const mark = this.markAt(event), place = this.selected();
      if (place) onAsk(place.document, [place.start, place.end]);
      else if (mark) onAsk(this.indexOf(mark), mark.dataset.span.split(" ").map(Number));
    };
    this.pane.addEventListener("mouseup", (event) => event.button === 0 && setTimeout(ask, 0, event));
    this.pane.addEventListener("touchend", (event) => this.selected() && ask(event));
    this.pane.addEventListener("keydown", (event) => event.key === "Enter" && ask(event));
    byId("add-text").addEventListener("click", () => {
      this.editsLast = true;
      onEdit([...this.ownTexts(), ""]);
    });
  }

  markAt(event) {
    return event.target.closest("[data-own]");
  }

  indexOf(node) {
    return this.cards.findIndex((card) => card.node.contains(node));
  }

  ownTexts() {
    return this.cards.filter((card) => card.area).map((card) => card.area.value);
  }

  reset() {
    this.cards = [];
    this.pane.replaceChildren();
  }

  // Only what has changed is redrawn, which keeps the scroll position, a selection and the caret.
  show(documents) {
    documents.forEach((it, place) => {
      if (this.cards[place]?.id !== it.id) {
        const card = this.card(it);
        if (this.cards[place]) this.cards[place].node.replaceWith(card.node);
        else this.pane.append(card.node);
        this.cards[place] = card;
      }
      const card = this.cards[place];
      if (card.html !== it.html) card.body.innerHTML = card.html = it.html; // the server has escaped the text
      if (card.area && document.activeElement !== card.area) card.area.value = it.text;
    });
    for (const card of this.cards.splice(documents.length)) card.node.remove();
    if (this.editsLast && this.cards.at(-1)?.area) this.cards.at(-1).toggle();
    this.editsLast = false;
  }

  card({ id, text }) {
    const card = { id, body: element("div", { class: "text", dir: "auto" }) };
    const heading = element("div", { class: "title" }, element("h3", {}, id));
    if (text !== null) {
      card.area = element("textarea", { "aria-label": id, placeholder: "Paste or type some text", hidden: true, rows: 4 });
      card.area.addEventListener("input", () => this.onEdit(this.ownTexts()));
      card.toggle = () => {
        card.area.hidden = !card.area.hidden;
        edit.textContent = card.area.hidden ? "Edit" : "Done";
        if (!card.area.hidden) card.area.focus();
      };
      const remove = () => this.onEdit(this.cards.filter((it) => it.area && it !== card).map((it) => it.area.value));
      const edit = element("button", { type: "button", onclick: card.toggle }, "Edit");
      heading.append(edit, element("button", { type: "button", onclick: remove }, "Remove"));
    }
    card.node = element("article", {}, heading, card.area, card.body);
    return card;
  }

  // The selection, in code points of the document that it starts in, without the space at its ends.
  selected() {
    const selection = getSelection();
    if (selection.isCollapsed || !selection.rangeCount) return null;
    const range = selection.getRangeAt(0), place = this.indexOf(range.startContainer);
    const runs = [...(this.cards[place]?.body.querySelectorAll("[data-at]") ?? [])];
    const pieces = runs.filter((run) => run.firstChild && range.intersectsNode(run)).flatMap((run) => {
      const node = run.firstChild;
      let from = range.startContainer === node ? range.startOffset : 0;
      let to = range.endContainer === node ? range.endOffset : node.length;
      const text = node.data.slice(from, to);
      [from, to] = [to - text.trimStart().length, from + text.trimEnd().length];
      return from < to ? [[from, to].map((it) => Number(run.dataset.at) + codePoints(node.data.slice(0, it)))] : [];
    });
    return pieces.length ? { document: place, start: pieces[0][0], end: pieces.at(-1)[1] } : null;
  }

  firstWith(text) {
    return Math.max(this.cards.findIndex((card) => card.body.textContent.includes(text)), 0);
  }

  light(keys, isRevealed) {
    for (const node of this.pane.querySelectorAll(".lit")) node.classList.remove("lit");
    const marks = keys.flatMap((key) => [...this.pane.querySelectorAll(`mark[data-keys~="${key}"]`)]);
    for (const mark of marks) mark.classList.add("lit");
    if (isRevealed && marks.length) reveal(marks[0], this.pane);
  }

  // Tints places without changing the elements, in the browsers that can.
  tint(name, place, spans, isRevealed) {
    const runs = [...(this.cards[place]?.body.querySelectorAll("[data-at]") ?? [])].filter((run) => run.firstChild);
    const point = (offset) => {
      const run = runs.findLast((it) => Number(it.dataset.at) <= offset) ?? runs[0];
      return [run.firstChild, units(run.firstChild.data, offset - Number(run.dataset.at))];
    };
    const ranges = (runs.length ? spans : []).map(([start, end]) => {
      const range = new Range();
      range.setStart(...point(start));
      range.setEnd(...point(end));
      return range;
    });
    CSS.highlights?.set(name, new Highlight(...ranges));
    if (isRevealed && ranges.length) reveal(ranges[0], this.pane);
  }
}
