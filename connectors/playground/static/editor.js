// The editor is a transparent text area over a coloured copy of its text, so typing, undo, input methods and screen
// readers are the browser's own.

class Lexer {
  constructor(language) {
    const kinds = Object.entries(language.patterns).map(([kind, pattern]) => `(?<${kind}>${pattern})`);
    this.token = new RegExp(kinds.join("|").replaceAll("\\w", "\\p{ID_Continue}"), "uy");
    this.regex = new RegExp(language.regex, "y");
    this.values = new Set(language.values);
  }

  // As `fcspan/view/tokens.py` does.
  tokens(source) {
    const found = [];
    for (let at = 0, brackets = 0, afterValue = false; at < source.length; ) {
      this.regex.lastIndex = this.token.lastIndex = at;
      const match = ((brackets || !afterValue) && this.regex.exec(source)) || this.token.exec(source);
      const kind = match.groups ? Object.keys(match.groups).find((it) => match.groups[it] !== undefined) : "regex";
      const text = match[0];
      if (kind !== "space" && kind !== "comment") {
        afterValue = this.values.has(kind) || text === ")";
        brackets = text === "." ? 0 : Math.max(brackets + (text === "[") - (text === "]"), 0);
      }
      found.push({ kind, start: at, end: (at += text.length), text });
    }
    return found;
  }

  coloured(source) {
    return this.tokens(source).map((it) => element("span", { class: it.kind }, it.text));
  }
}

class Editor {
  constructor(language, onChange) {
    this.language = language;
    this.lexer = new Lexer(language);
    this.area = byId("source");
    this.list = byId("completions");
    this.problems = [];
    this.offers = [];
    this.area.addEventListener("input", (event) => {
      this.problems = this.problems.map((it) => ({ ...it, isOld: true }));
      this.paint();
      this.followCaret();
      this.offer(event.inputType === "insertText" ? 2 : Infinity);
      onChange();
    });
    this.area.addEventListener("keydown", (event) => this.press(event));
    for (const name of ["blur", "click"]) this.area.addEventListener(name, () => this.close());
    byId("editor").addEventListener("scroll", () => this.offers.length && this.placeList());
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.area.setSelectionRange(0, 0);
    this.show([]);
  }

  show(problems) {
    this.problems = problems;
    this.paint();
    const items = problems.map((it) => {
      const place = it.line && element("button", { type: "button", onclick: () => this.goTo(it) }, `line ${it.line}`);
      const help = it.help && element("span", { class: "help" }, withCode(it.help));
      return element("li", { class: it.severity }, place, element("span", {}, withCode(it.message), help));
    });
    const height = byId("problems").offsetHeight;
    byId("problems").replaceChildren(...items);
    if (document.activeElement === this.area && byId("problems").offsetHeight > height) this.followCaret();
  }

  // The pane scrolls, and not the text area, which would slip off its coloured copy.
  followCaret() {
    this.area.scrollTop = 0;
    const pane = byId("editor"), frame = pane.getBoundingClientRect(), caret = this.caretBox(this.area.selectionEnd);
    pane.scrollTop += Math.max(caret.bottom + 12 - frame.bottom, 0) + Math.min(caret.top - frame.top, 0);
  }

  offsetOf({ line, column }) {
    const lines = this.text.split("\n"), before = lines.slice(0, line - 1);
    return before.reduce((sum, it) => sum + it.length + 1, 0) + units(lines[line - 1] ?? "", (column ?? 1) - 1);
  }

  goTo(place) {
    this.area.focus({ preventScroll: true });
    this.area.setSelectionRange(this.offsetOf(place), this.offsetOf(place));
    const line = byId("colours").children[place.line - 1];
    if (!line) return;
    reveal(line, byId("editor"));
    line.animate([{ background: "var(--lit)" }, { background: "transparent" }], 1200);
  }

  paint() {
    const text = this.text, lines = [element("div")];
    const faults = this.problems.filter((it) => it.line && !it.isOld).map((it) => {
      const start = this.offsetOf(it);
      return { ...it, start, end: start + units(text.slice(start, start + 2 * it.length), it.length) };
    });
    const cuts = faults.flatMap((it) => [it.start, it.end]).sort((a, b) => a - b);
    this.tokens = this.lexer.tokens(text);
    for (const token of this.tokens) {
      const ends = [...cuts.filter((it) => token.start < it && it < token.end), token.end];
      let start = token.start;
      for (const end of ends) {
        const fault = faults.find((it) => it.start <= start && start < it.end);
        text.slice(start, end).split("\n").forEach((piece, place) => {
          if (place) lines.push(element("div"));
          const kind = fault ? `${token.kind} fault ${fault.severity}` : token.kind;
          if (piece) lines.at(-1).append(element("span", { class: kind }, piece));
        });
        start = end;
      }
    }
    for (const fault of faults.reverse()) {
      const line = lines[fault.line - 1];
      if (!line) continue;
      line.className = fault.severity;
      line.querySelector(".remark")?.remove();
      const isAtEnd = !line.querySelector(".fault");
      line.append(element("span", { class: isAtEnd ? "remark fault" : "remark", "data-remark": fault.message }));
    }
    byId("colours").replaceChildren(...lines);
  }

  press(event) {
    if (event.isComposing) return;
    if (event.key === " " && event.ctrlKey) this.offer(0);
    else if (this.offers.length && (event.key === "ArrowDown" || event.key === "ArrowUp")) {
      this.choose((this.chosen + (event.key === "ArrowUp" ? this.offers.length - 1 : 1)) % this.offers.length);
    } else if (this.offers.length && (event.key === "Enter" || event.key === "Tab")) this.accept(this.chosen);
    else if (this.offers.length && event.key === "Escape") this.close();
    else if (event.key === "Enter" && !event.ctrlKey && !event.metaKey) this.breakLine();
    else return void (/^(Arrow|Home|End|Page)/.test(event.key) && this.close());
    event.preventDefault();
  }

  // `execCommand` is the only way to insert text that the browser's undo knows of.
  insert(text) {
    document.execCommand("insertText", false, text);
  }

  breakLine() {
    const line = this.text.slice(0, this.area.selectionStart).split("\n").at(-1);
    const indent = /\.\s*$/.test(line) ? "" : /(<-|:-)\s*$/.test(line) ? "    " : line.match(/^ */)[0];
    this.insert(`\n${indent}`);
  }

  // The names that could complete the word before the caret, if that has at least `least` letters.
  names(least) {
    const at = this.area.selectionStart, place = this.tokens.findIndex((it) => it.start < at && at <= it.end);
    const token = this.tokens[place] ?? { kind: "space" };
    if (token.kind === "string" && this.tokens[place - 2]?.text === "include" && least < Infinity) {
      const word = this.text.slice(token.start + 1, at), isClosed = this.text[at] === '"';
      const files = Object.keys(this.language.library).filter((it) => it.startsWith(word) && it !== word);
      return [word, files.map((name) => ({ name, usage: "", text: isClosed ? name : `${name}".` }))];
    }
    const word = this.text.slice(0, at).match(/\w*$/)[0];
    if (word.length < least || ["string", "regex", "comment", "number"].includes(token.kind)) return [word, []];
    const offers = new Map();
    for (const it of this.tokens) {
      if (it.kind === "relation" && it !== token && !offers.has(it.text)) {
        offers.set(it.text, { usage: this.text.slice(it.start, it.start + 200).match(/^\w+(\([^()\n]*\))?/)[0] });
      }
    }
    for (const [file, names] of Object.entries(this.language.library)) {
      const needs = this.text.includes(`"${file}`) ? null : file;
      for (const [name, usage] of Object.entries(names)) if (!offers.has(name)) offers.set(name, { usage, needs });
    }
    for (const [name, usage] of Object.entries(this.language.builtins)) offers.set(name, { usage });
    for (const name of ["include", "input", "output", "optional", "first"]) offers.set(name, { usage: "" });
    // A word that is a variable of these rules is complete as it stands.
    const isVariable = word === "doc" || this.tokens.some((it) => it !== token && it.kind === "variable" && it.text === word);
    const fitting = [...offers].filter(([name]) => name.startsWith(word) && name !== word && !(isVariable && least));
    const opens = (it) => it.usage.includes("(") && this.text[at] !== "(";
    return [word, fitting.map(([name, it]) => ({ ...it, name, text: opens(it) ? `${name}(` : name }))];
  }

  offer(least) {
    [this.word, this.offers] = least === Infinity ? ["", []] : this.names(least);
    this.offers = this.offers.slice(0, 50);
    if (!this.offers.length) return this.close();
    const items = this.offers.map((it, place) => {
      const pick = (event) => (event.preventDefault(), this.accept(place));
      const usage = element("span", {}, it.usage.slice(it.name.length));
      const attributes = { id: `offer${place}`, role: "option", onmousedown: pick };
      return element("li", attributes, element("b", {}, it.name), usage, it.needs && element("small", {}, it.needs));
    });
    this.list.replaceChildren(...items);
    this.list.hidden = false;
    this.placeList();
    this.choose(0);
  }

  placeList() {
    const caret = this.caretBox(this.area.selectionStart - this.word.length);
    this.list.style.left = `${Math.max(Math.min(caret.left - 9, innerWidth - this.list.offsetWidth - 8), 0)}px`;
    this.list.style.top = `${caret.bottom + 3}px`;
  }

  caretBox(offset) {
    const before = this.text.slice(0, offset).split("\n"), line = byId("colours").children[before.length - 1];
    let rest = before.at(-1).length;
    for (const { firstChild: node } of line.children) {
      if (node && rest <= node.length) {
        const range = new Range();
        range.setStart(node, rest);
        range.collapse(true);
        return range.getBoundingClientRect();
      }
      rest -= node?.length ?? 0;
    }
    return line.getBoundingClientRect();
  }

  choose(place) {
    this.chosen = place;
    [...this.list.children].forEach((item, at) => item.setAttribute("aria-selected", at === place));
    this.list.children[place].scrollIntoView({ block: "nearest" });
    this.area.setAttribute("aria-activedescendant", `offer${place}`);
  }

  // A name from the library brings its `include` with it.
  accept(place) {
    const offer = this.offers[place];
    let end = this.area.selectionStart, start = end - this.word.length;
    if (offer.needs) {
      const line = `include "${offer.needs}".\n`, top = this.text.match(/^(#.*\n)*/)[0].length;
      this.area.setSelectionRange(top, top);
      this.insert(line);
      [start, end] = [start + line.length, end + line.length];
    }
    this.area.setSelectionRange(start, end);
    this.insert(offer.text);
    this.close();
  }

  close() {
    this.offers = [];
    this.list.hidden = true;
    this.area.removeAttribute("aria-activedescendant");
  }
}
