// TypeDoc's own theme, with the manual's pages under their topics.
import { DefaultTheme, ReflectionKind } from 'typedoc';
import { guides } from './manual.js';

export class Theme extends DefaultTheme {
  buildNavigation(project) {
    const entries = super.buildNavigation(project);
    const topics = [...new Set(guides.map(({ topic }) => topic))].map((text) => ({
      text,
      children: guides
        .filter(({ topic }) => topic === text)
        .map(({ title }) => entries.find((entry) => entry.text === title)),
    }));
    const modules = entries.filter(({ kind }) => kind === ReflectionKind.Module);
    return [...topics, { text: 'API', children: modules }];
  }
}
