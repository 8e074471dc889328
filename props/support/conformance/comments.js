/** The step comment of the statement that is under way at `line`, which a formatter may have moved. */
export function commentOn(lines, line) {
  for (let at = line - 1; at < lines.length; at++) {
    const opensBlock = lines[at].endsWith('{');
    const text = opensBlock && /^\s*\/\//.test(lines[at + 1]) ? lines[at + 1] : lines[at];
    const comment = /\/\/ (no )?step: .*/.exec(text);
    if (comment) return comment[0];
    if (/[;{}]\s*(\/\/.*)?$/.test(lines[at])) break;
  }
  return '';
}
