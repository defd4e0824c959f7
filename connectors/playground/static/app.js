// Ties the panes to each other and to the server.

const token = new URLSearchParams(location.search).get("token");

async function request(action, body = {}) {
  let response;
  try {
    response = await fetch(`${action}?token=${encodeURIComponent(token)}`, { method: "POST", body: JSON.stringify(body) });
  } catch {
    throw new Error("The server doesn't answer. Download what you want to keep, and start `fcspan play` again.");
  }
  if (response.status === 403) throw new Error(await response.text());
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function toast(message) {
  Object.assign(byId("toast"), { hidden: false }).replaceChildren(...withCode(message));
  clearTimeout(toast.timer);
  toast.timer = setTimeout(() => (byId("toast").hidden = true), 3000 + 40 * message.length);
}

class App {
  constructor({ workspaces, language }) {
    this.edits = this.questions = 0;
    this.editor = new Editor(language, () => this.evaluate());
    this.documents = new Documents({
      onAsk: (document, about) => this.ask({ document, about }),
      onHover: (keys) => this.light(keys, this.rows),
      onEdit: (texts) => this.evaluate(texts),
    });
    this.rows = new Rows({
      onAsk: (row) => this.askAboutRow(row),
      onHover: (keys) => this.light(keys, this.documents),
      onMark: (key, verdict) => this.change("mark", { key, verdict }),
      onClear: (relation) => this.change("clear", { relation }),
      onTab: () => this.showButtons(),
    });
    this.why = new Why({
      lexer: this.editor.lexer,
      onUnfold: (step) => this.attempt("unfold", { step }),
      onPlaces: (places) => this.documents.tint("pointed", this.question?.document, places),
      onRule: (rule) => this.editor.goTo(rule),
    });
    const examples = workspaces.map((name) => element("button", { type: "button", onclick: () => this.open(name) }, name));
    if (workspaces.length > 1) byId("examples").append(element("span", {}, "Examples"), ...examples);
    this.listen();
    this.open(workspaces[0]);
  }

  listen() {
    byId("save-rules").addEventListener("click", () => this.saveRules());
    byId("save-gold").addEventListener("click", async () => (await this.change("save_gold")) && toast(`Saved ${this.goldFile}`));
    byId("download-rules").addEventListener("click", () => download("rules.fcd", this.editor.text));
    byId("download-gold").addEventListener("click", async () => {
      const answer = await this.change("export_gold", { relation: this.rows.relation.name });
      if (answer) download("gold.jsonl", answer.text);
    });
    byId("ask").addEventListener("submit", (event) => {
      event.preventDefault();
      const about = byId("question").value;
      if (about) this.ask({ document: this.documents.firstWith(about), about }, true);
    });
    byId("theme").addEventListener("click", () => {
      const root = document.documentElement, isDark = matchMedia("(prefers-color-scheme: dark)").matches;
      root.dataset.theme = (root.dataset.theme ?? (isDark ? "dark" : "light")) === "dark" ? "light" : "dark";
    });
    addEventListener("keydown", (event) => {
      if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.saveRules();
    });
    addEventListener("beforeunload", (event) => {
      const isUnsaved = (this.rulesFile && this.editor.text !== this.saved) || (this.goldFile && !byId("save-gold").disabled);
      if (isUnsaved) event.preventDefault();
    });
  }

  call(action, body) {
    return request(action, { workspace: this.workspace, ...body });
  }

  async attempt(action, body) {
    try {
      return await this.call(action, body);
    } catch (error) {
      toast(error.message);
    }
  }

  async open(name) {
    this.workspace = name;
    const opened = await this.attempt("open");
    if (!opened || this.workspace !== name) return;
    for (const it of byId("examples").querySelectorAll("button")) it.setAttribute("aria-pressed", it.textContent === name);
    Object.assign(this, { rulesFile: opened.rulesFile, goldFile: opened.goldFile, saved: opened.saved });
    byId("rules-title").textContent = opened.rulesFile ? name : "Rules";
    this.editor.text = opened.rules;
    this.documents.reset();
    this.rows.show([], []);
    this.forgetQuestion();
    await this.evaluate();
  }

  // One request is under way at a time, unless it is slow: then the next edit goes out too, and the server cancels it.
  async evaluate(texts) {
    this.pendingTexts = texts ?? this.pendingTexts;
    const edit = ++this.edits;
    byId("rows").ariaBusy = true;
    this.showButtons();
    clearTimeout(this.slow);
    this.slow = setTimeout(() => this.showStatus("running", "running …"), 400);
    await Promise.race([this.underWay, new Promise((resolve) => setTimeout(resolve, 50))]);
    if (edit !== this.edits) return;
    const body = { rules: this.editor.text, texts: this.pendingTexts };
    this.pendingTexts = undefined;
    this.underWay = this.call("evaluate", body).catch((error) => ({ problems: [], failure: error.message }));
    const answer = await this.underWay;
    if (edit !== this.edits) return;
    clearTimeout(this.slow);
    byId("rows").ariaBusy = false;
    if (answer.stale) return this.showStatus("failed", "another page is editing these rules");
    const failure = answer.failure ? [{ severity: "error", message: answer.failure }] : [];
    this.editor.show([...answer.problems, ...failure]);
    document.body.classList.toggle("broken", !answer.relations);
    if (answer.documents) this.show(answer);
    if (answer.relations) this.showStatus("ran", `${answer.milliseconds} ms`);
    else this.showStatus("failed", failure.length ? "failed" : counted(answer.problems.length, "error"));
    // The question is asked again once the typing pauses.
    clearTimeout(this.again);
    if (!answer.relations || !this.question) return;
    if (this.question.key || body.texts) return this.forgetQuestion();
    this.why.wait();
    this.again = setTimeout(() => edit === this.edits && this.ask(this.question), 600);
  }

  show({ relations = [], documents, cut, filed }) {
    this.filed = filed;
    this.documents.show(documents);
    this.rows.show(relations, documents.map((it) => it.id));
    byId("texts-note").textContent = cut ? `the first ${documents.length}` : `${documents.length}`;
    this.showButtons();
  }

  showStatus(kind, text) {
    Object.assign(byId("status"), { className: kind, textContent: text });
  }

  showButtons() {
    const relation = this.rows.relation, filed = this.rows.relations.find((it) => it.name === this.filed);
    const isSaved = this.editor.text === this.saved;
    Object.assign(byId("save-rules"), { hidden: !this.rulesFile, disabled: isSaved, textContent: isSaved ? "Saved" : "Save" });
    Object.assign(byId("save-gold"), { hidden: !filed || filed !== relation, disabled: !filed?.changed, textContent: "Save gold", title: this.goldFile });
    byId("download-gold").hidden = !relation?.score;
  }

  light(keys, other) {
    for (const pane of [this.documents, this.rows]) pane.light(keys, pane === other);
  }

  async change(action, body) {
    const answer = await this.attempt(action, body);
    if (answer) this.show(answer);
    return answer;
  }

  async saveRules() {
    const rules = this.editor.text;
    if (!this.rulesFile) return toast("There is no file to save to. Download the rules, or start with `fcspan play RULES.fcd`.");
    if (await this.attempt("save_rules", { rules })) this.saved = rules;
    this.showButtons();
  }

  askAboutRow(row) {
    const span = row.cells.find((it) => it.start !== undefined);
    if (row.verdict !== "missed") return this.ask({ document: row.document, key: row.key });
    const about = span ? [span.start, span.end] : row.cells.find((it) => it.text)?.text;
    return this.ask({ document: row.document ?? 0, about }, true);
  }

  forgetQuestion() {
    this.question = null;
    byId("question").value = "";
    this.questions++;
    this.why.reset();
    for (const name of ["asked", "pointed"]) this.documents.tint(name, 0, []);
  }

  async ask(question, isRevealed = false) {
    this.question = question;
    if (typeof question.about !== "string") byId("question").value = "";
    const number = ++this.questions;
    this.why.wait();
    try {
      const answer = await this.call("why", question);
      if (number !== this.questions) return;
      this.why.show(answer, this.rulesFile, !answer.found && this.goldForm(question.document, answer.about));
      this.documents.tint("asked", question.document, answer.about, isRevealed);
      byId("reasons").scrollIntoView({ block: "nearest" });
    } catch (error) {
      if (number === this.questions) this.why.fail(error.message);
    }
  }

  // Offers to add the place to the gold, if it can stand for the one span that is compared.
  goldForm(document, places) {
    const relation = this.rows.relation, compared = relation?.compared ?? [];
    const columns = (relation?.columns ?? []).filter((it) => compared.includes(it.name) || compared.includes(`${it.name}_start`));
    if (places.length !== 1 || columns.filter((it) => it.span).length !== 1 || !columns.includes(relation.columns.find((it) => it.span))) return null;
    const fields = columns.filter((it) => !it.span).map((it) => element("input", { name: it.name, placeholder: it.name, "aria-label": it.name }));
    const add = async (event) => {
      event.preventDefault();
      const values = Object.fromEntries(fields.map((it) => [it.name, it.value])), [start, end] = places[0];
      if (await this.change("add", { relation: relation.name, document, start, end, values })) form.remove();
    };
    const form = element("form", { class: "add", onsubmit: add }, "Should be a row?", fields, element("button", {}, "Add to gold"));
    return form;
  }
}

request("start").then((start) => new App(start), (error) => toast(error.message));
