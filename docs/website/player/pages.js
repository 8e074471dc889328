// Puts a player into each guide that links to a model, and gives each model a page of its own.
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { PageEvent, RendererEvent } from 'typedoc';
import { addScripts, anchor, escape, from, plainPage, writeFile } from '../html.js';
import { guideOf, linkInlineCode, pageOfGuide } from '../manual.js';
import { definitionsOf } from '../modules.js';
import {
  components,
  configurationAt,
  configurationsOf,
  guidesOf,
  isModelOf,
  meaningOf,
  playerData,
  storyOf,
  verdictOf,
} from './data.js';

const SCRIPT = 'assets/player.js';
const pageOf = (component) => `player/${component}.html`;
const scriptsOf = (some) => [SCRIPT, ...some.map((component) => `player/${component}.js`)];

const mount = (component) =>
  `<section class="player" data-model="${component}" aria-label="Player of the ${component} model">` +
  '<noscript>The player needs JavaScript.</noscript></section>';

function counterexampleOf(configuration) {
  const { expect } = configuration;
  const { narrator, run } = storyOf(configuration);
  const steps = narrator.follow(run.ids, narrator.model.initial[run.start]).map((step) => {
    const taker = narrator.nameOf(narrator.takerOf(step));
    const effects = narrator.effects(step.from, step.to).join(' ');
    return `<li><b>${escape(`${taker}: ${step.action}`)}.</b> ${escape(effects)}`;
  });
  const promise = meaningOf(configuration, expect);
  const { siblings = [] } = narrator;
  const sharing =
    siblings.length > 1 ? `<p>Tasks ${siblings.join(' and ')} are on one thread.` : '';
  return `<h2>TLC's counterexample</h2>${sharing}<ol class="counterexample">${steps.join('')}</ol>
<p class="broken"><b>${expect} is violated.</b> ${escape(run.ending)}
${promise && `The promise was: ${escape(promise)}`}`;
}

/** What goes above the text of a model's file on its page, `page`. */
export function introduce(path, page) {
  const configuration = configurationAt(path);
  const component = components.find((name) => path.startsWith(`models/${name}/`));
  if (!component || configuration?.kind === 'large') return '';
  const player = from(page, pageOf(component));
  if (!configuration) return `<p>${anchor(player, 'Run this model in the player')}`;
  const { name, kind, bounds } = configuration;
  return `<p>${kind === 'mutant' ? 'The planted bug: ' : ''}${escape(bounds)}
${escape(verdictOf(configuration))} ${anchor(`${player}#${name}`, 'Step through it in the player')}.
${kind === 'mutant' ? counterexampleOf(configuration) : ''}<h2>Configuration</h2>`;
}

/** The properties and actions of some components that only one of them defines. */
function namesOf(some) {
  const places = new Map();
  for (const configuration of some.flatMap(configurationsOf)) {
    const { modules, invariants, properties } = configuration;
    const definitions = definitionsOf(modules.at(-1).name);
    for (const name of [
      ...invariants,
      ...properties,
      ...storyOf(configuration).narrator.model.actions,
    ]) {
      const definition = definitions.get(name);
      places.set(
        name,
        places.has(name) && places.get(name) !== definition ? undefined : definition,
      );
    }
  }
  return places;
}

/** The player goes at the end of the section that first links to its model. */
function embed(html, component, guide) {
  const path = guide.links.find((target) => isModelOf(component, target));
  const link = html.indexOf(`/${posix.basename(path)}.html`);
  const end = /<h2 |<\/div>\s*<\/div>\s*<div class="col-sidebar">/g;
  end.lastIndex = link;
  const { index } = end.exec(html);
  return html.slice(0, index) + mount(component) + html.slice(index);
}

export function addPlayers(app, link) {
  app.renderer.on(PageEvent.END, (page) => {
    const guide = guideOf(page.model);
    const own = components.filter((component) => guidesOf(component).includes(guide));
    if (own.length === 0) return;
    const places = namesOf(own);
    const html = own.reduce((text, component) => embed(text, component, guide), page.contents);
    const linked = linkInlineCode(html, (name) => {
      const place = places.get(name);
      return place && `${link(page.url, place.path)}#L${place.line}`;
    });
    page.contents = addScripts(linked, page.url, scriptsOf(own));
  });

  app.renderer.on(RendererEvent.END, ({ outputDirectory, project }) => {
    // A classic script, as a page that is opened from a file cannot load modules.
    const entryPoints = [fileURLToPath(new URL('view.js', import.meta.url))];
    const outfile = join(outputDirectory, SCRIPT);
    buildSync({ entryPoints, outfile, bundle: true, globalName: 'player', minify: true });
    for (const component of components) {
      const page = pageOf(component);
      const data = playerData(component, (path) => link(page, path));
      const pages = guidesOf(component).map((guide) =>
        anchor(from(page, pageOfGuide(app, project, guide)), escape(guide.title)),
      );
      const body =
        (pages.length > 0 ? `<p>Explained in ${pages.join(' and ')}.</p>` : '') + mount(component);
      const html = plainPage(page, `the ${component} model`, body);
      writeFile(outputDirectory, page, addScripts(html, page, scriptsOf([component])));
      writeFile(
        outputDirectory,
        `player/${component}.js`,
        `player.mount(${JSON.stringify(data)});`,
      );
    }
  });
}
