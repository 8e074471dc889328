/** From a place in the code that a worker ran to the place in its source. */
import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { Frame } from './engine/run.js';
import { compiledAt, type Compiled } from './loader/compiler.js';

type Mapper = (frame: Frame) => Frame;

/**
 * Returns a function that maps frames, and reads each file once. A frame with no map is kept. One
 * in code that a compiler has added gets line 0.
 */
export function sourceMapper(): Mapper {
  const mappers = new Map<string, Mapper>();
  return (frame) => {
    const mapper = mappers.get(frame.file) ?? mapperOf(frame.file);
    mappers.set(frame.file, mapper);
    return mapper(frame);
  };
}

function mapperOf(file: string): Mapper {
  const url = file.startsWith('file:') ? new URL(file) : pathToFileURL(file);
  const compiled = compiledAt(url.href);
  const uninstrumented = compiled ? withoutInsertions(compiled) : (frame: Frame) => frame;
  const loaded = load(url, compiled?.plain);
  return (given) => {
    const frame = uninstrumented(given);
    const entry = loaded?.map.findEntry(frame.line - 1, frame.column - 1);
    if (!loaded || !entry) return frame;
    if (!('originalSource' in entry)) return { ...frame, line: 0 };
    const file = new URL(entry.originalSource, loaded.base).href;
    return { ...frame, file, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
  };
}

function withoutInsertions({ plain, insertions }: Compiled): Mapper {
  const starts = [0, ...Array.from(plain.matchAll(/\n/g), ({ index }) => index + 1)];
  return (frame) => {
    const start = starts[frame.line - 1];
    let offset = start + frame.column - 1;
    for (const [at, text] of insertions) {
      if (at >= offset) break;
      if (at >= start) offset = Math.max(offset - text.length, at);
    }
    return { ...frame, column: offset - start + 1 };
  };
}

function load(url: URL, code: string | undefined): { map: SourceMap; base: URL } | undefined {
  try {
    const comments = (code ?? readFileSync(url, 'utf8')).matchAll(
      /^\/\/# sourceMappingURL=(\S+)/gm,
    );
    const link = [...comments].at(-1)?.[1];
    if (!link) return undefined;
    const inline = /^data:[^,]*;base64,(.*)/.exec(link);
    const base = inline ? url : new URL(link, url);
    const text = inline ? Buffer.from(inline[1], 'base64').toString() : readFileSync(base, 'utf8');
    return { map: new SourceMap(JSON.parse(text) as SourceMapPayload), base };
  } catch {
    // A missing or broken map must not hide the failure that is being reported.
    return undefined;
  }
}
