// The table of rows, with a tab for each relation, and the score of the one in view.

class Rows {
  constructor({ onAsk, onHover, onMark, onClear, onTab }) {
    Object.assign(this, { onAsk, onHover, onMark, onClear, onTab, pane: byId("rows"), relations: [], ids: [] });
    this.pane.addEventListener("mouseleave", () => onHover([]));
  }

  get relation() {
    return this.relations.find((it) => it.name === this.name) ?? this.relations[0];
  }

  show(relations, ids) {
    Object.assign(this, { relations, ids });
    const hadFocus = byId("tabs").contains(document.activeElement);
    byId("tabs").replaceChildren(...relations.map((it) => this.tab(it)));
    if (hadFocus) byId("tabs").querySelector("[aria-selected=true]")?.focus();
    const focused = [...this.pane.querySelectorAll("tbody tr")].findIndex((it) => it.contains(document.activeElement));
    this.pane.replaceChildren(...(this.relation ? this.table(this.relation) : []));
    const lines = this.pane.querySelectorAll("tbody tr"), current = lines[Math.min(Math.max(focused, 0), lines.length - 1)];
    current?.setAttribute("tabindex", 0);
    if (focused >= 0) current?.focus({ preventScroll: true });
    this.showScore(this.relation ?? {});
  }

  tab(relation) {
    const choose = () => {
      this.name = relation.name;
      this.show(this.relations, this.ids);
      this.onTab();
    };
    const attributes = { type: "button", role: "tab", "aria-selected": `${relation === this.relation}`, onclick: choose };
    return element("button", attributes, relation.name, element("small", {}, counted(relation.count, "row")));
  }

  table({ name, columns, rows, count, unscored }) {
    const clear = element("button", { type: "button", onclick: () => this.onClear(name) }, "Clear the marks");
    const notice = unscored && element("p", { class: "notice" }, `No score: ${unscored}. `, clear);
    if (!rows.length) return [notice, element("p", { class: "hint" }, "No rows. Select some text in a document to see why not.")].filter(Boolean);
    const heads = columns.map((it) => element("th", { scope: "col", class: it.number && "figure" }, it.name));
    const head = element("tr", {}, element("th", { scope: "col" }, "document"), heads, element("th", { scope: "col", class: "verdict" }, "right?"));
    const listed = rows.filter((it) => it.verdict !== "missed").length;
    const more = listed < count && element("p", { class: "hint" }, `The first ${counted(listed, "row")} are shown.`);
    const body = element("tbody", {}, rows.map((row) => this.line(row, columns)));
    return [notice, element("table", {}, element("thead", {}, head), body), more].filter(Boolean);
  }

  line(row, columns) {
    const mark = (verdict) => this.onMark(row.key, row.verdict === verdict ? "" : verdict);
    const button = (verdict, sign, label) => {
      const press = (event) => (event.stopPropagation(), mark(verdict));
      const attributes = { type: "button", class: verdict, tabindex: -1, title: label, "aria-label": label, onclick: press };
      return element("button", { ...attributes, "aria-pressed": `${row.verdict === verdict}` }, sign);
    };
    const buttons = row.verdict === "missed"
      ? [element("span", { class: "badge" }, "missed"), button("missed", "✗", "Take it out of the gold (n)")]
      : [button("right", "✓", "Right (y)"), button("wrong", "✗", "Wrong (n)")];
    const press = (event) => {
      const next = { ArrowDown: line.nextElementSibling, ArrowUp: line.previousElementSibling }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (next) {
        [line.tabIndex, next.tabIndex] = [-1, 0];
        next.focus();
      } else if (event.key === "Enter") this.onAsk(row);
      else if (event.key === "y" && row.verdict !== "missed") mark("right");
      else if (event.key === "n") mark(row.verdict === "missed" ? "missed" : "wrong");
      else return;
      event.preventDefault();
    };
    const hover = () => this.onHover([row.key]);
    const line = element(
      "tr",
      { class: row.verdict, "data-key": row.key, tabindex: -1, onclick: () => this.onAsk(row), onkeydown: press, onmouseenter: hover, onfocus: hover },
      element("td", { class: "id" }, this.ids[row.document] ?? ""),
      row.cells.map((cell, place) => this.cell(cell, columns[place])),
      element("td", { class: "verdict" }, buttons),
    );
    return line;
  }

  cell({ text, start, end, colour }, column) {
    if (text === null) return element("td", { class: column.number && "figure" }, element("i", {}, "null"));
    if (start === undefined) return element("td", { class: column.number && "figure" }, text);
    const span = element("span", { class: "span", style: `background:var(--t${colour});border-color:var(--k${colour})` }, text);
    return element("td", {}, span, element("small", {}, `${start}–${end}`));
  }

  showScore({ score, unscored }) {
    const figure = (name, share, title) => element("span", { title }, `${name} `, element("b", {}, share.toFixed(2)));
    const parts = score && [
      figure("F1", score.f1, "The harmonic mean of precision and recall"),
      figure("precision", score.precision, `${score.right} of the ${counted(score.found, "row")} are marked right`),
      figure("recall", score.recall, `${score.right} of the ${counted(score.expected, "gold row")} are found`),
      element("span", { class: "over" }, `over ${counted(score.documents, "document")}`),
    ];
    byId("score").classList.toggle("scored", Boolean(score));
    byId("score").replaceChildren(...(parts || [unscored ? "No score" : "Mark rows ✓ or ✗ to get a score"]));
  }

  light(keys, isRevealed) {
    for (const line of this.pane.querySelectorAll("tbody tr")) line.classList.toggle("lit", keys.includes(line.dataset.key));
    const first = this.pane.querySelector("tr.lit");
    if (isRevealed && first) reveal(first, this.pane);
  }
}
