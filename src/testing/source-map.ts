/** From a place in built code to the place in its source. */
import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { Frame } from './engine/run.js';

type Loaded = { map: SourceMap; base: URL } | undefined;

/** Returns a function that maps frames, and reads each file once. A frame with no map is kept. */
export function sourceMapper(): (frame: Frame) => Frame {
  const maps = new Map<string, Loaded>();
  return (frame) => {
    if (!maps.has(frame.file)) maps.set(frame.file, load(frame.file));
    const loaded = maps.get(frame.file);
    const entry = loaded?.map.findEntry(frame.line - 1, frame.column - 1);
    if (!loaded || !entry || !('originalSource' in entry)) return frame;
    const file = new URL(entry.originalSource, loaded.base).href;
    return { ...frame, file, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
  };
}

export function originalPosition(frame: Frame): Frame {
  return sourceMapper()(frame);
}

function load(file: string): Loaded {
  try {
    const url = file.startsWith('file:') ? new URL(file) : pathToFileURL(file);
    const comments = readFileSync(url, 'utf8').matchAll(/^\/\/# sourceMappingURL=(\S+)/gm);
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
