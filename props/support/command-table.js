import fc from 'fast-check';

/**
 * Runs generated sequences of commands. `table` maps a name to `[arbitraries, run]`, and `run` is
 * given the model, the real thing and the generated arguments.
 */
export function checkCommands(config, setup, table, finish) {
  const commands = Object.entries(table).map(([name, [arbitraries, run]]) =>
    fc.tuple(...arbitraries).map((args) => ({
      check: () => true,
      run: (model, real) => run(model, real, ...args),
      toString: () => `${name}(${args})`,
    })),
  );
  fc.assert(
    fc.property(
      config,
      fc.commands(commands, { maxCommands: 50, size: 'max' }),
      (options, steps) => {
        const state = setup(options);
        fc.modelRun(() => state, steps);
        finish?.(state.model, state.real);
      },
    ),
  );
}
