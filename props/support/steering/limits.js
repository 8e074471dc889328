// The kinds of transition that Wait.tla allows and no run can take, each with its reason.
// A test is given `{ from, action, task }`, with a plain state, and the model's constants.

export const LIMITS = {
  'An async call hears of a timeout or an abort only while it awaits': ({ from, action, task }) =>
    action === 'GiveUp' && from.pc[task] === 'Park' && from.mode[task] === 'async',
};
