const printed = new Set<string>();

/**
 * Prints `message`, unless this thread has already. Not through `process.emitWarning`, which waits
 * for the event loop and so says nothing on a thread that blocks.
 */
export function warnOnce(message: string, detail = () => ''): void {
  if (printed.has(message)) return;
  printed.add(message);
  console.warn(`latchwork: ${message}${detail()}`);
}
