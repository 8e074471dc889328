export const echo = (value) => value;

export function giveBack(buffer, context) {
  context.transfer(buffer);
  return buffer;
}
