/** Anything that takes text, such as `process.stderr`. */
export interface TextSink {
  /** Takes the next piece of text. */
  write(text: string): unknown;
}

export function printTo(stream: TextSink | undefined, report: string): void {
  if (stream === undefined) console.log(report);
  else stream.write(`${report}\n`);
}
