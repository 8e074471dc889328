/** Source lines, as a trace shows them. */
import { parseStack } from './engine/recorder.js';
import type { Frame } from './engine/run.js';
import { LIBRARY, TESTING_FOLDER } from './location.js';
import { sourceMapper } from './source-map.js';

export const isInLibrary = ({ file }: Frame): boolean => file.startsWith(LIBRARY);

export class Sources {
  readonly #map = sourceMapper();

  /** The caller's own line, and after it the line of this library that made the access. */
  ofStep(stack: string): string {
    return this.#of(parseStack(stack));
  }

  /** Only the caller's own line, if the stack goes back that far. */
  ofCaller(stack: string): string {
    return this.#of(parseStack(stack).filter((frame) => !isInLibrary(frame)));
  }

  ofError(stack: string): string {
    const frames = [
      ...stack.matchAll(/^ +at (?:.*? \()?(?:async )?((?:file:|\/|\w:\\).+):(\d+):(\d+)\)?$/gm),
    ]
      .map(([, file, line, column]) => ({ file, line: +line, column: +column, name: '' }))
      .filter(({ file }) => !file.startsWith(TESTING_FOLDER));
    return this.#of(frames);
  }

  #of(frames: readonly Frame[]): string {
    const written = frames.filter((frame) => this.#map(frame).line > 0);
    const shown = new Set([written.find((frame) => !isInLibrary(frame)), written.at(0)]);
    return [...shown].flatMap((frame) => (frame ? this.#place(frame) : [])).join(' > ');
  }

  #place(frame: Frame): string {
    const { file, line } = this.#map(frame);
    const name = file.startsWith('data:') ? 'data' : file.replace(/^.*[/\\]|\?.*$/g, '');
    return `${name}:${line}`;
  }
}
