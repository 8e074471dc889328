export { StopSource } from './stop-source.js';
export { StopCallback, StopToken } from './stop-token.js';
