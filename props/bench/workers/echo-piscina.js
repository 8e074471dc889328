import { move } from 'piscina';

export default (value) => value;
export const giveBack = (buffer) => move(buffer);
