// The evaluator reads no INSTANCE. This makes two plain models of a refinement module instead.
import { moduleBody } from '../../../models/runner/source.js';
import { Model, named } from '../../../models/runner/tla/model.js';
import { parseModule } from '../../../models/runner/tla/parser.js';
import { ModelError } from '../../../models/runner/tla/values.js';

const INSTANCE = /^\w+ == INSTANCE (\w+)(?: WITH)?(.*(?:\n +.*)*)/m;

/** Returns a test of whether the spec allows a step between two states of the model. */
export function refinementOf(configuration) {
  const { id, inlined, modules } = configuration;
  const root = modules.at(-1);
  const [instance, specName, substitutions] = INSTANCE.exec(moduleBody(root.text)) ?? [];
  if (!instance) throw new ModelError(`${root.name} has no INSTANCE that can be read`);

  // Each `name <- expression` becomes a definition, beside the module's own.
  const mapping = substitutions.replace(/,?\s*(\w+) <-/g, '\nSpec_$1 ==');
  const text = moduleBody(root.text)
    .replace(instance, () => mapping)
    .replace(/^.*\w!\w.*$/gm, '');
  const model = new Model({ ...configuration, inlined: [...inlined, { name: root.name, text }] });
  const mapped = (name) =>
    model.expression(named(model.scope.find(`Spec_${name}`) ? `Spec_${name}` : name));

  const closure = (name) =>
    modules.filter((m) => m.name === name).flatMap((m) => [...m.parents.flatMap(closure), m]);
  const specModules = [...new Set(closure(specName))];
  const declared = specModules.flatMap((m) => parseModule(moduleBody(m.text), m.name).constants);
  const values = declared.map((name) => [name, mapped(name)(model.initial[0])]);
  const constants = values.map(([name, value]) => [name, () => value]);
  const spec = new Model({ id, inlined: specModules, sections: {} }, Object.fromEntries(constants));

  const variables = spec.variables.map(mapped);
  const abstract = (state) => variables.map((variable) => variable(state));
  return (from, to) => {
    const [before, after] = [abstract(from), abstract(to)];
    const isAfter = (values) => values.every((value, i) => value === after[i]);
    return (
      isAfter(before) || spec.moves({ values: before }).some((move) => isAfter(move.to.values))
    );
  };
}
