// The evaluator reads no INSTANCE. This takes a refinement module apart into what it does read.
import { moduleBody } from '../../../models/runner/source.js';
import { compile, step } from '../../../models/runner/tla/expressions.js';
import { Model, named } from '../../../models/runner/tla/model.js';
import { parseModule } from '../../../models/runner/tla/parser.js';
import { Scope } from '../../../models/runner/tla/scope.js';
import { ModelError } from '../../../models/runner/tla/values.js';

const INSTANCE = /^\w+ == INSTANCE (\w+)(?: WITH)?(.*(?:\n +.*)*)/m;
const REFINES = /^Refines == \w+!(\w+) *$/m;

/** The `Next` of a formula `Init /\ [][Next]_vars`. */
function nextOf(formula, scope) {
  const [{ args }] = scope.resolve(named(formula));
  const always = args.find(({ op, args: [inner] }) => op === '[]' && inner.op === '[]_');
  if (!always) throw new ModelError(`${formula} has no conjunct [][Next]_vars`);
  return always.args[0].args[0];
}

/** Returns a test of whether the spec allows a step between two states of the model. */
export function refinementOf(configuration) {
  const { inlined, modules } = configuration;
  const root = modules.at(-1);
  const code = moduleBody(root.text);
  const [, specName, substitutions] = INSTANCE.exec(code) ?? [];
  const [, formula] = REFINES.exec(code) ?? [];
  if (!specName || !formula) throw new ModelError(`${root.name} is no plain refinement module`);

  // Each `name <- expression` becomes a definition, beside the module's own.
  const mapping = substitutions.replace(/,?\s*(\w+) <-/g, '\nSpec_$1 ==');
  const text = code.replace(INSTANCE, () => mapping).replace(REFINES, '');
  const model = new Model({ ...configuration, inlined: [...inlined, { name: root.name, text }] });
  const mapped = (name) =>
    model.expression(named(model.scope.find(`Spec_${name}`) ? `Spec_${name}` : name));

  const closure = (name) =>
    modules.filter((m) => m.name === name).flatMap((m) => [...m.parents.flatMap(closure), m]);
  const scope = new Scope();
  const variables = [];
  for (const module of new Set(closure(specName))) {
    const spec = parseModule(moduleBody(module.text), module.name);
    scope.define(spec.definitions);
    for (const name of spec.constants) scope.bind(name, mapped(name)(model.initial[0]));
    for (const name of spec.variables)
      scope.set(name, { variable: variables.push(mapped(name)) - 1 });
  }

  // As TLC does, it tests Next on both states: a spec need not say how to compute the second.
  const next = compile(nextOf(formula, scope), scope, false);
  return (...states) => {
    [step.from, step.to] = states.map((state) => variables.map((variable) => variable(state)));
    return step.from.every((value, i) => value === step.to[i]) || next();
  };
}
