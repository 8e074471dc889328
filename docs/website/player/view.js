// The player in a page. Each component's script calls `mount` with what data.js made for it.
/* global addEventListener, document, history, location */
import { firstOf, Run } from './run.js';

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter(Boolean));
  return node;
}

const box = (className, ...children) => element('div', { className }, ...children);
const bold = (text) => element('b', {}, text);
const titled = (title, ...children) => box('panel', box('title', title), ...children);

/** Names and their values, of which those that differ from `before` stand out. */
function table(rows, before) {
  const old = new Map(before);
  const row = ([name, text]) =>
    box(old.get(name) === text ? '' : 'changed', element('dt', {}, name), element('dd', {}, text));
  return element('dl', {}, rows.map(row));
}

class Player {
  #data;
  #run;
  #isAlone;
  #select;
  #buttons;
  #parts = {
    about: element('p', { className: 'about' }),
    told: element('div', { className: 'told', role: 'status' }),
    shared: box('shared'),
    tasks: box('tasks'),
    sources: box('sources'),
    history: element('ol', { className: 'history' }),
    values: box('values'),
  };
  #link = element('a', {}, 'Link to this run');

  constructor(root, data) {
    this.#data = data;
    this.#isAlone = document.body.classList.contains('plain');
    const group = (label, wanted) => {
      const some = data.configurations.filter(({ kind }) => kind === wanted);
      const options = some.map(({ name }) => element('option', {}, name));
      return some.length > 0 && element('optgroup', { label }, options);
    };
    const onchange = () => this.#open(this.#select.value);
    this.#select = element(
      'select',
      { onchange },
      group('The protocol', 'small'),
      group('With a planted bug', 'mutant'),
    );
    const targets = {
      Home: ['Start', () => 0],
      ArrowLeft: ['← Back', () => this.#run.at - 1],
      ArrowRight: ['Next →', () => this.#run.at + 1],
      End: ['End', () => Infinity],
    };
    this.#buttons = Object.values(targets).map(([text, target]) =>
      element('button', { onclick: () => this.#goTo(target()) }, text),
    );
    root.addEventListener('keydown', (event) => {
      const isChord = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
      if (!targets[event.key] || isChord || event.target === this.#select) return;
      event.preventDefault();
      this.#goTo(targets[event.key][1]());
    });
    const { about, told, shared, tasks, sources, history: steps, values } = this.#parts;
    const folded = (title, part) => element('details', {}, element('summary', {}, title), part);
    root.replaceChildren(
      box(
        'controls',
        element('label', {}, bold(`Run the ${data.component} model `), this.#select),
        box('moves', this.#buttons),
        this.#link,
      ),
      ...[about, told, shared, tasks, sources],
      folded('All steps of this run', steps),
      folded("The model's variables", values),
    );
    if (!this.#isAlone) return void this.#open(firstOf(data).name);
    addEventListener('hashchange', () => this.#open(location.hash.slice(1)));
    this.#open(location.hash.slice(1));
  }

  #open(link) {
    const { run, problem } = Run.fromLink(this.#data, link);
    this.#run = run;
    this.#draw();
    if (problem) this.#parts.told.append(element('p', { className: 'broken' }, problem));
  }

  #goTo(at) {
    this.#run.goTo(at);
    this.#draw();
  }

  #draw() {
    const { configuration, narrator, state, last, at, steps, link } = this.#run;
    const { about, told, shared, tasks, sources, history: list, values } = this.#parts;
    const focused = document.activeElement;
    const column = [...tasks.children].findIndex((child) => child.contains(focused));
    const hadFocus = column >= 0 || list.contains(focused) || sources.contains(focused);
    const before = last?.from ?? state;

    this.#select.value = configuration.name;
    // Not `disabled`, which would drop the keyboard's focus at either end of the run.
    this.#buttons.forEach(
      (button, i) => (button.ariaDisabled = String(at === (i < 2 ? 0 : steps.length))),
    );
    this.#link.href = `../player/${this.#data.component}.html#${link}`;
    if (this.#isAlone) history.replaceState(null, '', `#${link}`);

    const bug = configuration.kind === 'mutant' ? 'The planted bug: ' : '';
    about.replaceChildren(
      `${bug}${configuration.bounds} `,
      element('a', { href: configuration.href }, configuration.verdict),
    );
    told.replaceChildren(...this.#tell());
    shared.replaceChildren(
      titled('Shared state', table(narrator.shared(state), narrator.shared(before))),
    );
    tasks.replaceChildren(...this.#columns());
    sources.replaceChildren(...this.#sources());
    list.replaceChildren(...steps.map((step, i) => this.#entry(step, i + 1)));
    const variables = (some) => Object.entries(narrator.model.show(some));
    values.replaceChildren(table(variables(state), variables(before)));

    if (hadFocus) (tasks.children[column]?.querySelector('button') ?? this.#buttons[1]).focus();
  }

  #actionOf(name) {
    return this.#data.actions[this.#run.configuration.moduleNames.at(-1)][name];
  }

  #headline(step) {
    const { narrator } = this.#run;
    return `${narrator.nameOf(narrator.takerOf(step))}: ${step.action || step.label}.`;
  }

  #tell() {
    const { configuration, narrator, last, at, steps, violation } = this.#run;
    const opening =
      steps.length > 0
        ? `Press Next or → to go through the ${steps.length} steps of this run, or pick another step below.`
        : 'Pick a step below. The keys ← and → undo and redo.';
    const lines = last
      ? [
          [
            bold(`Step ${at} of ${steps.length}. ${this.#headline(last)} `),
            this.#actionOf(last.action)?.meaning,
          ],
          narrator.effects(last.from, last.to).join(' '),
        ]
      : [opening];
    const paragraphs = lines.map((line) => element('p', {}, line));
    if (!violation) return paragraphs;
    const { property, ending } = violation;
    const promise = configuration.meanings[property];
    const text = [
      bold(`${property} is violated. `),
      ending,
      promise && ` The promise was: ${promise}`,
    ];
    return [...paragraphs, element('p', { className: 'broken' }, text)];
  }

  #columns() {
    const { narrator, state, violation } = this.#run;
    // A model's actions need not be defined on a broken state.
    const choices = violation && !violation.ending ? [] : narrator.choices(state);
    return [...narrator.tasks, undefined].flatMap((task) => {
      const own = choices.filter((step) => narrator.takerOf(step) === task);
      if (task === undefined && own.length === 0) return [];
      const status = task === undefined ? [] : narrator.status(task, state);
      const { siblings = [] } = narrator;
      const home =
        siblings.length > 0 ? `, on thread ${siblings.includes(task) ? siblings[0] : task}` : '';
      const name = narrator.nameOf(task) + (task === undefined ? '' : home);
      const list = element(
        'ul',
        {},
        status.map((phrase) => element('li', {}, phrase)),
      );
      const panel = titled(name, task === undefined ? '' : list, this.#choices(own, task));
      return [Object.assign(panel, { role: 'group', ariaLabel: name })];
    });
  }

  #choices(own, task) {
    const { narrator, state, steps, at } = this.#run;
    const subject = `${narrator.nameOf(task)} `;
    const brief = (text) => (text.startsWith(subject) ? `It ${text.slice(subject.length)}` : text);
    const texts = own.map(({ to }) => narrator.effects(state, to).map(brief).join(' '));
    return own.map((step, i) => {
      const isVague = own.some(
        (other, j) => j !== i && other.action === step.action && texts[j] === texts[i],
      );
      const changes = () => {
        const [old, now] = [narrator.model.show(state), narrator.model.show(step.to)];
        return Object.keys(now)
          .filter((name) => now[name] !== old[name])
          .map((name) => ` ${name} = ${now[name]}`);
      };
      const onclick = () => {
        this.#run.take(step);
        this.#draw();
      };
      const className = steps[at]?.id === step.id ? 'next' : '';
      return element(
        'button',
        { onclick, className },
        bold(`${step.action || step.label}. `),
        texts[i],
        isVague && changes(),
      );
    });
  }

  #sources() {
    const { last } = this.#run;
    const action = this.#actionOf(last?.action ?? 'Init');
    if (!action) return [];
    // The build has escaped both.
    const model = titled('In the model', element('div', { innerHTML: action.model }));
    if (!last) return [model];
    const code = action.code
      ? element('div', { innerHTML: action.code })
      : element('p', {}, 'No line of the code is marked with this step.');
    const isMutant = this.#run.configuration.kind === 'mutant';
    return [
      model,
      titled(isMutant ? 'In the code, which does not have the bug' : 'In the code', code),
    ];
  }

  #entry(step, at) {
    const effects = this.#run.narrator.effects(step.from, step.to).join(' ');
    const properties = {
      onclick: () => this.#goTo(at),
      ariaCurrent: at === this.#run.at ? 'step' : null,
    };
    return element(
      'li',
      {},
      element('button', properties, bold(`${this.#headline(step)} `), effects),
    );
  }
}

export function mount(data) {
  new Player(document.querySelector(`.player[data-model="${data.component}"]`), data);
}
