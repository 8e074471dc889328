// Finds the paths through a model's graph that a recorded run has taken. There are several, as a
// silent action may lie anywhere between the two steps of its thread that the run shows.
import { remember } from '../conformance/bound-model.js';
import { memoryOf } from '../conformance/memory.js';
import { Sleepers } from '../conformance/sleepers.js';
import { StepNames } from '../conformance/step-names.js';

/** The calls in progress after `step`. One is `isOver` once it has had a reason to give up. */
function callsAfter(calls, { kind, thread, data, cause }, { cancels }) {
  if (kind === 'atomic')
    return calls.map((c) => (c.thread === thread ? { ...c, hasActed: true } : c));
  if (kind === 'mark' && !data.status) {
    return [...calls, { ...data, thread, isOver: data.name === cancels }];
  }
  if (kind === 'mark') return calls.filter((c) => c.thread !== thread);
  // The clock is shared, so one thread's timeout may be another's too.
  const ends = ({ limit, thread: own }) =>
    limit === 'timeout'
      ? cause === 'timeout' || cause === 'timer'
      : limit && kind === 'abort' && own === thread;
  return calls.map((call) => (ends(call) ? { ...call, isOver: true } : call));
}

/** What each step of a run asks of the model: its `actions` if any, and which states `fit` after it. */
function eventsOf(run, program, { bound, tasks }, declaration) {
  const { memory: mapping, parts, returns } = declaration;
  const names = new StepNames(bound.model.actions, parts);
  const sleepers = new Sleepers();
  const ended = new Set();
  let memory = memoryOf(mapping, run.views, run.initial, { program });
  let calls = [];
  return run.steps.flatMap((step) => {
    const { kind, thread, data, numChoices } = step;
    const name = kind === 'atomic' ? names.nameOf(step) : undefined;
    const isOwn = kind === 'atomic' || (kind === 'expire' && step.cause !== 'timer');
    const before = calls;
    calls = callsAfter(calls, step, declaration);
    if (['plain', 'wake'].includes(kind) || (isOwn && names.isForeign(step))) return [];
    if (isOwn) sleepers.follow(step);
    if (step.changes.length > 0) memory = memoryOf(mapping, run.views, step.memory, { program });
    if (kind === 'kill' || kind === 'end') ended.add(thread);

    const dies = kind === 'kill' || step.died;
    const actions = dies ? ['Kill'] : isOwn && kind === 'expire' ? ['Expire'] : name?.actions;
    const call = data?.status && { ...before.find((c) => c.thread === thread), ...data };
    const hasReturned = (state) =>
      bound.isAtRest(state, tasks[thread]) &&
      (!returns || returns(bound.plain(state), tasks[thread], call));
    const words = memory;
    const waits = tasks.map((_, i) => (ended.has(i) ? undefined : sleepers.countOf(i)));
    const fits = (state) =>
      bound.agrees(state, words) &&
      waits.every((n, i) => n === undefined || n === bound.numWaits(state, tasks[i])) &&
      (!call || hasReturned(state));
    const isOptional = name?.optional || name?.call;
    const isEvidence = actions || call;
    return [{ thread, numChoices, actions, isOptional, isEvidence, fits, before, calls, step }];
  });
}

/** Whether the calls in progress allow `edge`. This keeps silent actions to what really happened. */
function isPermitted(edge, calls, actsNext, bound, { permits, givesUp }) {
  const { from, to, action, task, thread } = edge;
  const own = calls.filter((call) => call.thread === thread);
  const allows = (call) => !permits || permits(bound.plain(to), task, call, action);
  if (givesUp.includes(action)) return own.some((call) => call.isOver && allows(call));
  if (action === 'Kill' || bound.pc(from, task) !== 'idle') return true;
  // Or a call could be taken to have ended and begun again, with nothing to show for it.
  const mayBegin = ({ isOver, hasActed }) => !isOver && (!hasActed || actsNext[thread]);
  return own.some((call) => (mayBegin(call) || !bound.silent.includes(action)) && allows(call));
}

/** For each event, the states just before it, with the ways into each: `[node, edge]`. */
function layersOf(events, graph, declaration) {
  const { bound, edges } = graph;
  const nodeIn = (layer, state) => remember(layer, state, () => ({ state, ways: [] }));
  const layers = [new Map()];
  nodeIn(layers[0], graph.initial);
  for (const [index, { thread, actions, isOptional, fits, before }] of events.entries()) {
    const [layer, next] = [layers[index], new Map()];
    const ahead = graph.tasks.map((_, i) =>
      events.find((event, at) => at >= index && event.thread === i && event.isEvidence),
    );
    const actsNext = ahead.map((event) => event?.step.kind === 'atomic');
    for (const [state, node] of layer) {
      if ((!actions || isOptional) && fits(state)) nodeIn(next, state).ways.push([node]);
      for (const edge of edges.get(state)) {
        // A silent action counts only if a later step of its thread bears it out.
        const isSilent = bound.silent.includes(edge.action) && ahead[edge.thread];
        const isStep = edge.thread === thread && actions?.includes(edge.action) && fits(edge.to);
        if (!(isSilent || isStep) || !isPermitted(edge, before, actsNext, bound, declaration))
          continue;
        nodeIn(isSilent ? layer : next, edge.to).ways.push([node, edge]);
      }
    }
    // The run has left this configuration, which has fewer tasks and forms of call than the model.
    if (next.size === 0) return layersOf(events.slice(0, index), graph, declaration);
    layers.push(next);
  }
  return layers;
}

/** The `edges` on those paths, and for each event of the run the `states` that may follow it. */
export function pathsOf(run, program, graph, declaration) {
  const events = eventsOf(run, program, graph, declaration);
  const layers = layersOf(events, graph, declaration);
  const [nodes, edges] = [new Set(layers.at(-1).values()), new Set()];
  for (const { ways } of nodes) {
    for (const [node, edge] of ways) {
      nodes.add(node);
      if (edge) edges.add(edge);
    }
  }
  const places = layers.slice(1).map((layer, index) => ({
    ...events[index],
    states: [...layer.values()].filter((node) => nodes.has(node)).map(({ state }) => state),
  }));
  return { edges, places };
}
