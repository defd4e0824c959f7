// The explanation, as a tree whose folds open on request.

class Why {
  constructor({ lexer, onUnfold, onPlaces, onRule }) {
    Object.assign(this, { lexer, onUnfold, onPlaces, onRule, pane: byId("why") });
    this.pane.addEventListener("mouseleave", () => onPlaces([]));
    this.reset();
  }

  reset() {
    const tip = (action, effect) => element("li", {}, element("b", {}, action), ` ${effect}`);
    this.say("Why", element(
      "ul",
      { class: "hint" },
      tip("Click a highlight or a row", "to see why it is there."),
      tip("Select any other text", "to see why it gave no row."),
      tip("In the table,", "↑ and ↓ move, Enter asks why, and y or n marks the row."),
      tip("In the editor,", "Ctrl+Space completes a name, and Ctrl+S saves."),
    ));
  }

  say(title, ...nodes) {
    byId("why-title").textContent = title;
    this.pane.classList.remove("old");
    this.pane.replaceChildren(...nodes.filter(Boolean));
  }

  wait() {
    this.pane.classList.add("old");
  }

  fail(message) {
    this.say("Why", element("p", { class: "notice" }, message));
  }

  show(answer, rulesFile, form) {
    this.rulesFile = rulesFile;
    const summary = answer.summary && element("p", { class: "summary" }, answer.summary);
    const seen = new Set(), roots = answer.roots.map((it) => this.step(answer.steps, it, seen, true));
    this.say(answer.found ? "Why" : "Why not", summary, element("ul", { class: "tree" }, roots), form);
  }

  step(steps, number, seen, isRoot = false) {
    const step = steps[number], isRepeat = !isRoot && seen.has(number) && step.below.length > 0;
    seen.add(number);
    const own = element("div", { class: "own", onmouseenter: () => this.onPlaces(step.places) });
    const item = element("li", { class: step.kind }, own);
    const isCode = step.kind === "row" || step.kind === "holds";
    if (step.kind !== "attempt") own.append(element("p", { class: "says" }, isCode ? step.text : withCode(step.text)));
    if (isRepeat) own.firstChild?.append(element("i", {}, " as above"));
    else if (step.folded) {
      const open = async () => {
        const answer = await this.onUnfold(number);
        if (!answer) return;
        const opened = this.step(answer.steps, number, new Set());
        item.replaceWith(opened);
        opened.querySelector("button")?.focus({ preventScroll: true });
      };
      own.append(element("button", { type: "button", class: "fold", onclick: open }, "Open …"));
    } else {
      own.append(...[step.rule && this.rule(step.rule), this.values(step.values)].filter(Boolean));
      // A deep recursion goes on at the same margin.
      const below = step.below.map((it) => this.step(steps, it, seen));
      const isChain = step.below.length === 1 && step.relation && steps[step.below[0]].relation === step.relation;
      if (below.length) item.append(element("ul", { class: isChain && "chain" }, below));
    }
    return item;
  }

  rule(rule) {
    const place = rule.file === this.rulesFile
      ? element("button", { type: "button", title: "Show it in the editor", onclick: () => this.onRule(rule) }, `line ${rule.line}`)
      : element("span", { class: "place" }, `${rule.file}:${rule.line}`);
    return element("p", { class: "rule" }, place, element("code", {}, this.lexer.coloured(rule.text.slice(0, 600))));
  }

  values(values) {
    const shown = (value) => (value === null ? "null" : JSON.stringify(clipped(value.text ?? value)));
    const clipped = (value) => (typeof value === "string" && value.length > 60 ? `${value.slice(0, 59)}…` : value);
    const chips = Object.entries(values).map(([name, value]) => {
      const light = () => value?.start !== undefined && this.onPlaces([[value.start, value.end]]);
      return element("span", { onmouseenter: light }, element("var", {}, name), ` = ${shown(value)}`);
    });
    return chips.length > 0 && element("p", { class: "values" }, chips);
  }
}
