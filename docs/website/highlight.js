// Colours source text line by line, and makes links of the names in TLA+.
import { anchor, escape } from './html.js';
import { definitionsOf, modules } from './modules.js';

const TLA =
  /(?<comment>\(\*[^]*?\*\)|\\\*.*)|(?<string>"[^"\n]*")|(?<keyword>\\[a-zA-Z]+|\/\\|\\\/|~>|\b[WS]F_|\b(?:MODULE|EXTENDS|INSTANCE|WITH|LOCAL|CONSTANTS?|VARIABLES?|ASSUME|THEOREM|LEMMA|PROVE|BY|DEFS?|QED|OBVIOUS|RECURSIVE|LET|IN|IF|THEN|ELSE|CASE|OTHER|CHOOSE|EXCEPT|UNCHANGED|ENABLED|SUBSET|UNION|DOMAIN|BOOLEAN|TRUE|FALSE|SPECIFICATION|INVARIANTS?|PROPERTY|PROPERTIES|CHECK_DEADLOCK)\b)|(?<name>\w+)/g;

const SCRIPT =
  /(?<comment>\/\*[^]*?\*\/|\/\/.*)|(?<string>'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|`(?:[^`\\\n]|\\.)*`)|(?<keyword>(?<![.#])\b(?:async|await|break|catch|class|const|continue|else|export|extends|finally|for|function|if|import|interface|let|new|readonly|return|static|throw|try|while|yield)\b)/g;

function colour(text, grammar, hrefOf) {
  let [html, done] = ['', 0];
  for (const { 0: token, index, groups } of text.matchAll(grammar)) {
    const kind = Object.keys(groups).find((name) => groups[name]);
    const href = kind === 'name' && hrefOf(token, text.slice(0, index));
    if (kind === 'name' && !href) continue;
    const mark = (part) => (href ? anchor(href, part) : `<span class="${kind}">${part}</span>`);
    html += escape(text.slice(done, index)) + escape(token).split('\n').map(mark).join('\n');
    done = index + token.length;
  }
  return (html + escape(text.slice(done))).split('\n');
}

/** Lines of HTML, for TLA+ that is read in the scope of `module`. `link` gives a file's URL. */
export function highlightTla(text, module, link) {
  const definitions = definitionsOf(module);
  return colour(text, TLA, (name, before) => {
    const line = before.slice(before.lastIndexOf('\n') + 1);
    if (/\b(EXTENDS|INSTANCE) (\w+, *)*$/.test(line)) {
      return modules.has(name) && link(modules.get(name).path);
    }
    const definition = line !== '' && !line.includes('MODULE') && definitions.get(name);
    return definition && `${link(definition.path)}#L${definition.line}`;
  });
}

export const highlightScript = (text) => colour(text, SCRIPT);
